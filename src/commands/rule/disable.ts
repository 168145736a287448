import { RULE_ARGS, RuleSwitchCommand } from '../../lib/cli/rules/rule-command';

export default class RuleDisable extends RuleSwitchCommand {
  static override summary = 'Keep a rule from firing';
  static override description = 'The file stays as it is. With <persistence>, the change outlasts a restart.';
  static override examples = ['knx rule disable stair-light'];
  static override args = RULE_ARGS;

  async run(): Promise<void> {
    const { args, flags } = await this.parse(RuleDisable);
    await this.switchRule(args.rule, false, flags);
  }
}
