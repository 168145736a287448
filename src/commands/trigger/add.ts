import { Args, Flags } from '@oclif/core';
import { escapeControls } from '../../lib/base/text';
import { ClientCommand } from '../../lib/cli/framework/client-command';

export default class TriggerAdd extends ClientCommand {
  static override summary = 'Run a command for each value of an object, until the engine stops';
  static override description =
    'In the command, %v stands for the value. After "#" comes a URL of the portserver, after "!" a script, ' +
    'and anything else goes to the shell. The trigger is not saved: for a lasting one, add <trigger> to the object.';

  static override examples = [
    `knx trigger add Door 'logger door is %v' --name door-log`,
    `knx trigger add 1/2/3 '#/eib/grp/1.0.5?val=%v' --name follow`,
  ];

  static override args = {
    id: Args.string({ description: 'An id or a group address', required: true, ignoreStdin: true }),
    command: Args.string({ description: 'What to run, in quotes', required: true, ignoreStdin: true }),
  };

  static override flags = {
    name: Flags.string({ char: 'n', helpValue: 'NAME', summary: 'Only a trigger with a name can be removed' }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(TriggerAdd);
    const trigger = await this.withClient(flags, (client) =>
      client.query('trigger-add', { id: args.id, cmd: args.command, trigger: flags.name }),
    );
    const what = trigger.name === undefined ? 'a trigger without a name' : `the trigger ${trigger.name}`;
    if (flags.json) this.output.json(trigger);
    else this.output.note(escapeControls(`Added ${what} to ${trigger.object}. It lasts until the engine stops.`));
  }
}
