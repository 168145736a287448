import type { Readable } from 'node:stream';
import type { Logger, LogLevel } from '../../log/logger';

const MOST_LINES = 100;
const LONGEST_LINE = 1000;

/** Puts the beginning of what one command or one run of a script prints into the log, line by line. */
export class OutputLog {
  private lines = 0;
  private readonly unfinished = new Map<LogLevel, string>();

  constructor(
    private readonly logger: Logger,
    private readonly label: string,
  ) {}

  /** Reads on after the limit, so that the writer never blocks. */
  follow(stream: Readable | null, level: LogLevel): void {
    stream
      ?.setEncoding('utf8')
      .on('data', (text: string) => this.write(level, text))
      .on('error', (error) => this.write('warn', `${error.message}\n`))
      .on('close', () => this.flush(level));
  }

  write(level: LogLevel, text: string): void {
    for (let start = 0; start < text.length && this.lines <= MOST_LINES;) {
      const end = text.indexOf('\n', start);
      const line = (this.unfinished.get(level) ?? '') + text.slice(start, end < 0 ? undefined : end);
      this.unfinished.set(level, line.slice(0, LONGEST_LINE + 1));
      if (end < 0) return;
      this.flush(level);
      start = end + 1;
    }
  }

  /** Logs a last line that has no line end. */
  flush(level: LogLevel): void {
    const line = this.unfinished.get(level)?.trimEnd().replaceAll('\t', '  ');
    this.unfinished.delete(level);
    if (!line || this.lines > MOST_LINES) return;
    const shown = line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE)}...` : line;
    this.logger.log(
      level,
      `${this.label}: ${++this.lines > MOST_LINES ? `(more than ${MOST_LINES} lines; the rest is not logged)` : shown}`,
    );
  }

  /** Lets a script that lives for months print again after each wait. */
  renew(): void {
    this.lines = 0;
  }
}
