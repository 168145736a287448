import { Args, Flags } from '@oclif/core';
import { SystemClock } from '../../lib/time/system-clock';
import { escapeControls } from '../../lib/base/text';
import { checkFile } from '../../lib/check/check-file';
import { KnxCommand } from '../../lib/cli/framework/command';
import { EXIT } from '../../lib/cli/framework/failure';
import { countFindings, findingToJson, printFindings } from '../../lib/cli/views/findings';

export default class ConfCheck extends KnxCommand {
  static override summary = 'Find every fault in a configuration';
  static override description =
    'An error would stop the engine, and gives exit code 1. A warning is something that the engine starts with, ' +
    'but that is probably not meant. The check opens no socket and runs no command or script.';

  static override examples = [
    'knx conf check linknx.xml',
    'knx conf check linknx.xml --strict && knx conf reload',
    'knx conf check linknx.xml --json',
  ];

  static override args = {
    file: Args.string({
      description: 'A configuration, or the pages of a CometVisu',
      required: true,
      ignoreStdin: true,
    }),
  };

  static override flags = { strict: Flags.boolean({ summary: 'Exit with 1 for warnings too' }) };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ConfCheck);
    const { file } = args;
    const { contents, findings } = await checkFile(file, new SystemClock());
    const errors = findings.filter(({ severity }) => severity === 'error').length;
    if ((flags.strict ? findings.length : errors) > 0) this.exitCode = EXIT.faultsFound;
    if (flags.json) {
      this.output.json({ file, errors, warnings: findings.length - errors, findings: findings.map(findingToJson) });
      return;
    }
    await printFindings(this.output, file, findings);
    const colours = await this.output.colours();
    const paint = errors > 0 ? colours.red : findings.length > 0 ? colours.yellow : colours.green;
    const verdict = paint(countFindings(findings) || 'no faults found');
    this.output.line(`${escapeControls(file)}: ${verdict}${errors === 0 && contents ? ` (${contents})` : ''}`);
  }
}
