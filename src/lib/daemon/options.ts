import type { KeyringOptions } from '../bus/open-keyring';
import type { Extension } from '../engine/extension';
import type { LogLevel } from '../log/logger';

export interface DaemonOptions {
  /** For a command that does one thing and ends: no port opens, no timer starts and no start-up list runs. */
  readonly oneShot?: boolean;
  /** For the shell. Like a one-shot command, it is a sandbox if a virtual bus takes the place of a real one. */
  readonly isInteractive?: boolean;
  /** Replaces the URL of `<knxconnection>`. */
  readonly bus?: string;
  readonly keyring?: KeyringOptions;
  /** Serves the page even without `<webserver>`. What is given here wins over that element. */
  readonly web?: { readonly port?: number; readonly visu?: string };
  /** Records the house in this file, even without `<recorder>`. */
  readonly record?: string;
  /** Where `<admin><save/>` writes. */
  readonly writeFile?: string;
  /** Wins over `<logging level>`. */
  readonly logLevel?: LogLevel;
  /** Gets the log's lines in place of standard error. */
  readonly console?: (line: string, level: LogLevel) => void;
  readonly logToStdout?: boolean;
  /** If it is aborted during the start, the daemon stays off the bus and runs no start-up list. It must still be stopped. */
  readonly signal?: AbortSignal;
  readonly extensions?: readonly Extension[];
}
