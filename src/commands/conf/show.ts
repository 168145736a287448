import { Args } from '@oclif/core';
import { CONFIG_SECTIONS } from '../../lib/config/export';
import { ClientCommand } from '../../lib/cli/framework/client-command';
import { OFF_THE_BUS } from '../../lib/cli/connect/off-the-bus';
import { printXml, xmlToJson } from '../../lib/cli/views/xml-view';
import { element } from '../../lib/xml/element';

export default class ConfShow extends ClientCommand {
  static override summary = 'Print the configuration that the engine is running';
  static override description =
    'It includes what clients have changed, is sorted by id and has no comments. "knx conf save" keeps those.';

  static override examples = ['knx conf show', 'knx conf show rules', 'knx conf show objects --json'];

  static override args = {
    section: Args.string({ description: 'Only this part', options: [...CONFIG_SECTIONS], ignoreStdin: true }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ConfShow);
    const request = element('config', {}, args.section === undefined ? [] : [element(args.section)]);
    const config = await this.withClient(flags, (client) => client.readElement(request), OFF_THE_BUS);
    if (flags.json) this.output.json(xmlToJson(config));
    else await printXml(this.output, config);
  }
}
