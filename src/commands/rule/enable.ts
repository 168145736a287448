import { RULE_ARGS, RuleSwitchCommand } from '../../lib/cli/rules/rule-command';

export default class RuleEnable extends RuleSwitchCommand {
  static override summary = 'Let a disabled rule fire again';
  static override description = 'The file stays as it is. With <persistence>, the change outlasts a restart.';
  static override examples = ['knx rule enable stair-light'];
  static override args = RULE_ARGS;

  async run(): Promise<void> {
    const { args, flags } = await this.parse(RuleEnable);
    await this.switchRule(args.rule, true, flags);
  }
}
