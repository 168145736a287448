import type { Clock } from '../time/clock';
import type { Logger, LogLevel } from '../log/logger';
import type { BusHub } from '../bus/hub';
import type { Engine } from '../engine/engine';
import type { Closable } from './service';

/** What lives in the daemon beside the engine, such as virtual devices. It starts before the bus is opened. */
export type Companion = (house: {
  readonly engine: Engine;
  readonly hub: BusHub;
  readonly clock: Clock;
  readonly logger: Logger;
}) => Promise<Closable>;

export interface DaemonOptions {
  /** For a command that does one thing and ends: no port opens, no timer starts and no start-up list runs. */
  readonly oneShot?: boolean;
  /** Replaces the URL of `<knxconnection>`. */
  readonly bus?: string;
  /** Serves the page even without `<webserver>`. What is given here wins over that element. */
  readonly web?: { readonly port?: number; readonly visu?: string };
  /** Where `<admin><save/>` writes. */
  readonly writeFile?: string;
  /** Wins over `<logging level>`. */
  readonly logLevel?: LogLevel;
  /** Gets the log's lines in place of standard error. */
  readonly console?: (line: string, level: LogLevel) => void;
  /** If it is aborted during the start, the daemon stays off the bus and runs no start-up list. It must still be stopped. */
  readonly signal?: AbortSignal;
  readonly companions?: readonly Companion[];
}
