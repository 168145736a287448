import { Args } from '@oclif/core';
import { escapeControls } from '../../lib/base/text';
import { ClientCommand } from '../../lib/cli/framework/client-command';

const COLUMNS = [
  { title: 'name' },
  { title: 'object' },
  { title: 'address', expendable: 2 },
  { title: 'origin', expendable: 1 },
  { title: 'command' },
];

export default class TriggerList extends ClientCommand {
  static override summary = 'List the triggers of the configuration, and those that were added';
  static override examples = ['knx trigger list', 'knx trigger list Door --json'];

  static override args = {
    id: Args.string({ description: 'Only those of this id or group address', ignoreStdin: true }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(TriggerList);
    const triggers = await this.withClient(flags, (client) => client.query('triggers', { id: args.id }));
    const rows = triggers.map(({ name = '-', object, address = '-', origin, command }) =>
      [name, object, address, origin, command].map(escapeControls),
    );
    if (flags.json) this.output.json(triggers);
    else if (rows.length === 0) this.output.note('There are no triggers.');
    else if (!this.output.isTerminal) this.output.lines(rows.map((row) => row.join('\t')));
    else await (await import('../../lib/cli/views/table')).printTable(this.output, COLUMNS, rows);
  }
}
