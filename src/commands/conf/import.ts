import { Args, Flags } from '@oclif/core';
import { SystemClock } from '../../lib/time/system-clock';
import { escapeControls } from '../../lib/base/text';
import { importFile } from '../../lib/importers/ets/import-file';
import { describeReport } from '../../lib/importers/ets/report';
import { KnxCommand } from '../../lib/cli/framework/command';
import { Progress } from '../../lib/cli/framework/progress';
import { passwordPrompt } from '../../lib/cli/prompts/password';
import { decodeText } from '../../lib/xml/encoding';

export default class ConfImport extends KnxCommand {
  static override summary = "Make a configuration from an ETS project or export, or from rleibd's eibdef.xml";
  static override description =
    'It reads .knxproj files of ETS 4, 5 and 6, group addresses as CSV or XML, .esf files and eibdef.xml. ' +
    'The content tells the format. Addresses are grouped into lights, blinds, thermostats and switches.';
  static override examples = [
    'knx conf import house.knxproj -o linknx.xml',
    'knx conf import house.knxproj --merge linknx.xml -o linknx.xml',
    'knx conf import addresses.csv > linknx.xml',
    'knx conf import eibdef.xml -o linknx.xml',
  ];

  static override args = {
    file: Args.string({ description: 'What ETS exported, or an eibdef.xml', required: true, ignoreStdin: true }),
  };

  static override flags = {
    output: Flags.string({ char: 'o', helpValue: 'FILE', summary: 'Where to write. Default: standard output' }),
    password: Flags.string({
      helpValue: 'PASSWORD',
      env: 'KNX_PROJECT_PASSWORD',
      summary: "The project's password. A terminal asks for it",
    }),
    merge: Flags.string({
      helpValue: 'FILE',
      summary: 'Start from this configuration, and keep its rules, comments and ids',
    }),
    force: Flags.boolean({ summary: 'Overwrite an output that somebody has edited' }),
    untyped: Flags.option({
      options: ['comment', 'raw'] as const,
      summary: 'What an address without a type becomes. Default: comment',
    })(),
    encoding: Flags.string({
      helpValue: 'NAME',
      summary: 'The code page of a CSV or .esf file that is not Unicode. Default: cp1252',
    }),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ConfImport);
    const output = flags.output === '-' ? undefined : flags.output;
    const progress = new Progress(`Reading ${args.file}`, process.stderr, new SystemClock());
    const { content, report } = await importFile(args.file, {
      ...flags,
      output,
      askPassword: passwordPrompt(args.file),
      onProgress: (fraction) => progress.update(fraction),
    }).finally(() => progress.clear());

    if (flags.json) this.output.json({ ...report, output, config: output ? undefined : decodeText(content).text });
    else if (output === undefined) this.output.bytes(content);
    const lines = [...describeReport(report), ...nextStep(output, flags.merge)];
    this.output.note(lines.map(escapeControls).join('\n'));
  }
}

function nextStep(output: string | undefined, merge: string | undefined): string[] {
  if (output === undefined) return merge === undefined ? [] : [`${merge} is unchanged. To update it, add -o ${merge}`];
  if (merge !== undefined) return [`Wrote ${output}. A running engine takes it with: knx conf reload`];
  return [`Wrote ${output}. Run it with: knx daemon --config ${output} --bus tunnel://GATEWAY`];
}
