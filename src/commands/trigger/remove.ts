import { Args } from '@oclif/core';
import { escapeControls } from '../../lib/base/text';
import { ClientCommand } from '../../lib/cli/framework/client-command';

export default class TriggerRemove extends ClientCommand {
  static override summary = 'Remove a named trigger';
  static override description =
    'A command that is running goes on. A trigger of the configuration is back after a restart.';

  static override examples = ['knx trigger remove door-log'];

  static override args = {
    name: Args.string({ description: 'As "knx trigger list" shows it', required: true, ignoreStdin: true }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(TriggerRemove);
    const trigger = await this.withClient(flags, (client) => client.query('trigger-remove', { trigger: args.name }));
    const outlook = trigger.origin === 'configuration' ? ' The configuration brings it back at a restart.' : '';
    if (flags.json) this.output.json(trigger);
    else this.output.note(escapeControls(`Removed the trigger ${args.name} from ${trigger.object}.${outlook}`));
  }
}
