import type { ServiceOptions } from '../../daemon/background';

/** Stands for a value that was left out. No command line can hold it. */
export const BARE = '\0';

/** What `--daemon[=LOG]` and `--pid-file` ask for. */
export function serviceOptionsOf(
  flags: { readonly daemon?: string; readonly 'pid-file'?: string },
  signal: AbortSignal,
): ServiceOptions {
  const logFile = flags.daemon === BARE ? undefined : flags.daemon;
  return { background: flags.daemon !== undefined, logFile, pidFile: flags['pid-file'], signal };
}
