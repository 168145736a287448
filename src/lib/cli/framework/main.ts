import fs from 'node:fs';
import { Config, type Interfaces, settings } from '@oclif/core';
import { reasonOf, systemCode } from '../../base/errors';
import { installedFile } from '../../base/installation';
import { EXIT } from './failure';
import { Output } from './output';
import { asksForHelp, runCommand } from './run-command';

/** The reader of a pipe has seen enough, as in "knx monitor | head", or the terminal has been closed. */
const NO_READER = ['EPIPE', 'EIO'];

/** The whole life of the `knx` process. */
export async function main(argv: string[]): Promise<void> {
  settings.enableAutoTranspile = false;
  const pjson = JSON.parse(fs.readFileSync(installedFile('package.json'), 'utf8')) as Interfaces.PJSON;
  Object.assign(pjson.oclif, { manifest: ownManifestOf(argv) });
  const config = await Config.load({ root: installedFile(), pjson, userPlugins: false, devPlugins: false });

  const output = new Output();
  let interruption: AbortController | undefined;
  let onCtrlC: (() => void) | undefined;
  const interrupt = (): void => {
    // A second signal is for when the orderly way takes too long.
    if (!interruption || interruption.signal.aborted) process.exit(EXIT.interrupted);
    interruption.abort();
  };
  let exitCodeOfOutput: number | undefined;
  // oclif's own listener would throw all but EPIPE.
  process.stdout.removeAllListeners('error').on('error', (error) => {
    if (exitCodeOfOutput !== undefined) return;
    exitCodeOfOutput = NO_READER.includes(systemCode(error) ?? '') ? EXIT.success : EXIT.error;
    if (exitCodeOfOutput === EXIT.error) output.note(`Error: Cannot write the output: ${reasonOf(error)}`);
    if (interruption) interruption.abort();
    else process.exit();
  });
  // The error may also come after the command has ended.
  process.once('exit', (code) => {
    if (code === EXIT.success || code === EXIT.interrupted) process.exitCode = exitCodeOfOutput ?? code;
  });

  process.exitCode = await runCommand(config, opensShell(argv) ? ['shell', ...argv] : argv, {
    output,
    interruption(handler) {
      onCtrlC = handler ?? onCtrlC;
      if (!interruption) process.on('SIGINT', () => (onCtrlC ?? interrupt)()).on('SIGTERM', interrupt);
      return (interruption ??= new AbortController()).signal;
    },
  });
  // What a user's code has left open must not keep a finished command alive, but its output must be out first.
  setTimeout(() => process.stdout.write('', () => process.exit()), 200).unref();
}

/** Reading the manifest of all commands takes a tenth of a short one's time. See scripts/build.mjs. */
function ownManifestOf(argv: readonly string[]): string | undefined {
  const [command = ''] = argv;
  const file = `dist/manifests/${command}.json`;
  return /^[a-z]+$/.test(command) && !asksForHelp(argv) && fs.existsSync(installedFile(file)) ? file : undefined;
}

/** On a terminal, `knx` alone is the shell, and so is `knx --config FILE`. */
function opensShell([first]: readonly string[]): boolean {
  const namesNoCommand = first === undefined || /^-(?!(h|-help|V|-version)$)/.test(first);
  return namesNoCommand && process.stdout.isTTY && process.stdin.isTTY;
}
