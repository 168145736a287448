import type { LogLevel } from './logger';

/** What `<logging>` says. */
export interface LoggingConfig {
  readonly level: LogLevel;
  /** A file. Absent: standard error. */
  readonly output?: string;
  /** `basic`, `simple` or a log4cpp pattern. */
  readonly format?: string;
  /** In bytes. Absent: the file is never rotated. */
  readonly maxFileSize?: number;
  readonly maxFileIndex?: number;
  /** Levels for single topics, which override `level`. */
  readonly topics?: Readonly<Record<string, LogLevel>>;
}
