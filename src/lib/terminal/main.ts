import { run, settings } from '@oclif/core';
import { installedFile } from '../base/installation';

export async function main(argv: string[]): Promise<void> {
  settings.enableAutoTranspile = false;
  await run(argv, { root: installedFile() });
}
