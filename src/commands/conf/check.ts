import fs from 'node:fs';
import path from 'node:path';
import { Args, Flags } from '@oclif/core';
import { SystemClock } from '../../lib/time/system-clock';
import { escapeControls } from '../../lib/base/text';
import { KnxError } from '../../lib/base/errors';
import { loadConfigFile } from '../../lib/check/config-file';
import { nameFlag } from '../../lib/cli/framework/communicator-flags';
import { checkFile, type CheckReport } from '../../lib/check/check-file';
import { KnxCommand } from '../../lib/cli/framework/command';
import { EXIT } from '../../lib/cli/framework/failure';
import { countFindings, findingToJson, printFindings } from '../../lib/cli/views/findings';

export default class ConfCheck extends KnxCommand {
  static override summary = 'Find every fault in a configuration or a callback file';
  static override description =
    'An error would stop the engine, and gives exit code 1. A warning is something that the engine starts with, ' +
    'but that is probably not meant. The check opens no socket and runs no command or script. ' +
    'Of a callback file it runs the top level, in a simulated house, and no handler.';

  static override examples = [
    'knx conf check linknx.xml',
    'knx conf check linknx.xml --strict && knx conf reload',
    'knx conf check linknx.xml --json',
    'knx conf check callbacks.ts --config linknx.xml',
  ];

  static override args = {
    file: Args.string({
      description: 'A configuration, a callback file, or the pages of a CometVisu',
      required: true,
      ignoreStdin: true,
    }),
  };

  static override flags = {
    strict: Flags.boolean({ summary: 'Exit with 1 for warnings too' }),
    config: Flags.string({
      helpValue: 'FILE',
      summary: "The house of a callback file. Default: linknx.xml in that file's folder, or in this one",
    }),
    callbacks: Flags.string({
      char: 'f',
      helpValue: 'FILE',
      summary: 'A callback file to check with the configuration',
      exclusive: ['config'],
    }),
    'comm-name': nameFlag(),
  };

  async run(): Promise<void> {
    const { args, flags } = await this.parse(ConfCheck);
    const { file } = args;
    const { contents, findings } = await check(file, flags);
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

async function check(
  file: string,
  flags: { config?: string; callbacks?: string; 'comm-name': string },
): Promise<CheckReport> {
  const checkCode = async (code: string, house: string): Promise<CheckReport> => {
    const { checkCallbacks } = await import('../../lib/simulation/check-callbacks');
    return checkCallbacks(code, (await loadConfigFile(house)).config, flags['comm-name']);
  };
  if (/\.[cm]?[jt]sx?$/i.test(file)) return checkCode(file, flags.config ?? houseBeside(file));
  if (flags.config !== undefined)
    throw new KnxError('usage', `--config goes with a callback file, and ${file} is none`);
  const report = await checkFile(file, new SystemClock());
  if (flags.callbacks === undefined || report.findings.some(({ severity }) => severity === 'error')) return report;
  const { contents, findings } = await checkCode(flags.callbacks, file);
  return { contents: `${report.contents}, ${contents}`, findings: [...report.findings, ...findings] };
}

function houseBeside(file: string): string {
  const found = [path.join(path.dirname(file), 'linknx.xml'), 'linknx.xml'].find((house) => fs.existsSync(house));
  if (found !== undefined) return found;
  throw new KnxError('usage', `There is no linknx.xml to check ${file} against`, {
    hint: 'Name the configuration with --config.',
  });
}
