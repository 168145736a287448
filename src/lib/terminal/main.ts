import fs from 'node:fs';
import { Config, type Interfaces, settings } from '@oclif/core';
import { systemCode } from '../base/errors';
import { installedFile } from '../base/installation';
import { EXIT } from './failure';
import { Output } from './output';
import { runCommand } from './run-command';

/** The whole life of the `knx` process. */
export async function main(argv: string[]): Promise<void> {
  settings.enableAutoTranspile = false;
  const pjson = JSON.parse(fs.readFileSync(installedFile('package.json'), 'utf8')) as Interfaces.PJSON;
  const config = await Config.load({ root: installedFile(), pjson, userPlugins: false, devPlugins: false });

  let interruption: AbortController | undefined;
  const interrupt = (): void => {
    // A second signal is for when the orderly way takes too long.
    if (!interruption || interruption.signal.aborted) process.exit(EXIT.interrupted);
    interruption.abort();
  };
  // The reader of a pipe has seen enough, as in "knx monitor | head".
  process.stdout.on('error', (error) => {
    if (systemCode(error) !== 'EPIPE') throw error;
    if (interruption) interruption.abort();
    else process.exit(EXIT.success);
  });

  process.exitCode = await runCommand(config, argv, {
    output: new Output(),
    interruption() {
      if (!interruption) process.on('SIGINT', interrupt).on('SIGTERM', interrupt);
      return (interruption ??= new AbortController()).signal;
    },
  });
  // What a user's code has left open must not keep a finished command alive, but its output must be out first.
  setTimeout(() => process.stdout.write('', () => process.exit()), 200).unref();
}
