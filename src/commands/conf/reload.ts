import { countOf, escapeControls } from '../../lib/base/text';
import { ClientCommand } from '../../lib/cli/framework/client-command';
import { OFF_THE_BUS } from '../../lib/cli/connect/off-the-bus';

export default class ConfReload extends ClientCommand {
  static override summary = 'Have the engine read its configuration file again';
  static override description =
    'The file is applied whole or not at all. Objects keep their values, and unchanged rules their pending actions.';

  static override examples = ['knx conf reload', 'knx conf check linknx.xml --strict && knx conf reload'];

  async run(): Promise<void> {
    const { flags } = await this.parse(ConfReload);
    const report = await this.withClient(flags, (client) => client.query('reload'), OFF_THE_BUS);
    if (flags.json) {
      this.output.json(report);
      return;
    }
    const { file, objects, rules, warnings } = report;
    const { yellow } = await this.output.colours('err');
    for (const warning of warnings) this.output.note(`${yellow('Warning:')} ${escapeControls(warning)}`);
    this.output.line(`Reloaded ${escapeControls(file)}: ${countOf(objects, 'object')}, ${countOf(rules, 'rule')}`);
  }
}
