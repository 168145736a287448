import { Flags } from '@oclif/core';
import type { ServiceOptions } from '../../daemon/background';

/** Stands for a value that was left out. No command line can hold it. */
export const BARE = '\0';

export const daemonFlag = Flags.custom({
  char: 'd',
  helpValue: '[=LOG]',
  summary: 'Go into the background once started, and send the output to LOG',
});

export const pidFileFlag = Flags.custom({ helpValue: 'FILE', summary: 'Write the process id to this file' });

/** What `--daemon[=LOG]` and `--pid-file` ask for. */
export function serviceOptionsOf(
  flags: { readonly daemon?: string; readonly 'pid-file'?: string },
  signal: AbortSignal,
): ServiceOptions {
  const logFile = flags.daemon === BARE ? undefined : flags.daemon;
  return { background: flags.daemon !== undefined, logFile, pidFile: flags['pid-file'], signal };
}
