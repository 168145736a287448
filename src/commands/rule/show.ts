import { OFF_THE_BUS } from '../../lib/cli/connect/off-the-bus';
import { ClientCommand } from '../../lib/cli/framework/client-command';
import { requireXml, RULE_ARGS } from '../../lib/cli/rules/rule-command';
import { printXmlText } from '../../lib/cli/views/xml-view';
import { readRuleDefinition } from '../../lib/client/rules';

export default class RuleShow extends ClientCommand {
  static override summary = 'Print a rule as it is written';
  static override examples = ['knx rule show stair-light'];
  static override args = RULE_ARGS;

  async run(): Promise<void> {
    const { args, flags } = await this.parse(RuleShow);
    const rule = await this.withClient(flags, (client) => readRuleDefinition(client, args.rule), OFF_THE_BUS);
    const { id, xml = null, active, activeInFile } = rule;
    if (flags.json) {
      this.output.json({ id, active, xml });
      return;
    }
    await printXmlText(this.output, requireXml(rule));
    if (active !== activeInFile) this.output.note(`It is ${active ? 'enabled' : 'disabled'} at the moment.`);
  }
}
