import { inspect } from 'node:util';
import { Logger, type LogLevel } from '../log/logger';

const MOST_EARLY_LINES = 1000;

/** A device is built before it is known where its log goes, so the first lines wait here. */
export class DeviceLog {
  private target: Logger | undefined;
  private early: [LogLevel, string][] = [];
  private dropped = 0;

  /** A logger whose lines start with `prefix`. */
  logger(prefix = ''): Logger {
    return new Logger({
      accepts: (level) => this.target?.shows(level) ?? true,
      // Programs without types log errors and objects too.
      write: (level, _topic, message: unknown) =>
        this.write(level, prefix + (typeof message === 'string' ? message : inspect(message))),
    });
  }

  connect(target: Logger): void {
    this.target = target;
    for (const [level, message] of this.early) target.log(level, message);
    if (this.dropped > 0) target.warn(`${this.dropped} more lines from before the start were dropped`);
    this.early = [];
  }

  private write(level: LogLevel, message: string): void {
    if (this.target) this.target.log(level, message);
    else if (this.early.length < MOST_EARLY_LINES) this.early.push([level, message]);
    else this.dropped += 1;
  }
}
