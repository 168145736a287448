import { Flags } from '@oclif/core';
import { OFF_THE_BUS } from '../../lib/cli/connect/off-the-bus';
import { ClientCommand } from '../../lib/cli/framework/client-command';
import { EXIT } from '../../lib/cli/framework/failure';
import { RULE_ARGS } from '../../lib/cli/rules/rule-command';

export default class RuleEdit extends ClientCommand {
  static override summary = 'Change a rule in $EDITOR';
  static override description =
    'It checks the edit, offers to show what the next week would do differently, applies it and saves the configuration. ' +
    'A faulty edit goes back to the editor. One that is not saved is kept as a draft.';

  static override examples = ['knx rule edit stair-light', 'knx rule edit stair-light --config linknx.xml'];
  static override args = RULE_ARGS;
  static override flags = {
    draft: Flags.string({ helpValue: 'FILE', summary: 'Go on from this draft' }),
    'no-save': Flags.boolean({ summary: 'Change only the running engine', exclusive: ['config'] }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(RuleEdit);
    const { editRule } = await import('../../lib/cli/rules/edit-rule');
    const { json, draft } = flags;
    const options = { id: args.rule, draft, json, save: !flags['no-save'], canAsk: this.canPrompt && !json };
    const isDone = await this.withClient(flags, (client) => editRule(client, this.session, options), OFF_THE_BUS);
    if (!isDone) this.exitCode = EXIT.faultsFound;
  }
}
