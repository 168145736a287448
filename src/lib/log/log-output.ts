import type { Writable } from 'node:stream';
import type { Clock } from '../time/clock';
import { reasonOf } from '../base/errors';
import { MEGABYTE } from '../base/limits';
import { isAtLeast, type LogLevel, type LogSink } from './logger';
import { countOf, escapeControls } from '../base/text';
import type { LoggingConfig } from './logging-config';
import { createLayout, type Layout } from './layout';
import { LogFile } from './log-file';

export interface LogOutputOptions {
  readonly clock: Clock;
  /** Overrides every level of the configuration. */
  readonly level?: LogLevel;
  /** Gets the lines, without their ends, while there is no file. The default is standard error. */
  readonly console?: (line: string, level: LogLevel) => void;
  /** Standard output takes the place of standard error. */
  readonly toStdout?: boolean;
}

const LONGEST_MESSAGE = 16_384;
const MOST_UNWRITTEN_BYTES = MEGABYTE;

/** The daemon's log, as `<logging>` describes it. Writing never throws, and never waits for a reader. */
export class LogOutput implements LogSink {
  private level: LogLevel = 'info';
  private topics = new Map<string, LogLevel>();
  private layout: Layout;
  private file: LogFile | undefined;
  /** Lines that the file could not take, and lines that standard error could not. */
  private diverted = 0;
  private dropped = 0;

  constructor(private readonly options: LogOutputOptions) {
    this.layout = createLayout(undefined, options.clock);
  }

  configure(config: LoggingConfig | undefined): void {
    this.close();
    this.level = config?.level ?? 'info';
    this.topics = new Map(Object.entries(config?.topics ?? {}));
    this.layout = createLayout(config?.format, this.options.clock);
    if (config?.output) this.file = new LogFile(config.output, config.maxFileSize, config.maxFileIndex);
  }

  /** Lets go of the file, which logrotate may have moved. The next line opens it again. */
  reopen(): void {
    this.file?.close();
  }

  /** Later lines go to the console. */
  close(): void {
    this.file?.close();
    this.file = undefined;
    this.diverted = 0;
  }

  accepts(level: LogLevel, topic: string): boolean {
    return isAtLeast(level, this.options.level ?? this.topics.get(topic) ?? this.level);
  }

  write(level: LogLevel, topic: string, message: string): void {
    const line = this.layout({ level, topic, message: printable(message) });
    if (!this.file || !this.writeToFile(this.file, line)) this.writeToConsole(line, level);
  }

  private writeToFile(file: LogFile, line: string): boolean {
    try {
      if (this.diverted > 0)
        file.write(this.ownLine(`${countOf(this.diverted, 'line')} could not be written to this file`));
      this.diverted = 0;
      file.write(line);
      return true;
    } catch (error) {
      const problem = `Cannot write the log to ${file.file}: ${reasonOf(error)}. It goes here until the file works again.`;
      if (this.diverted++ === 0) this.writeToConsole(this.ownLine(problem), 'error');
      return false;
    }
  }

  private writeToConsole(line: string, level: LogLevel): void {
    if (this.options.console) {
      this.options.console(line, level);
      return;
    }
    const stream: Writable = this.options.toStdout ? process.stdout : process.stderr;
    if (!stream.listeners('error').includes(ignoreError)) stream.on('error', ignoreError);
    if (stream.writableLength > MOST_UNWRITTEN_BYTES || !stream.writable) {
      this.dropped += 1;
      return;
    }
    const gap =
      this.dropped > 0
        ? `${this.ownLine(`${countOf(this.dropped, 'line')} dropped: nobody was reading the log`)}\n`
        : '';
    this.dropped = 0;
    stream.write(`${gap}${line}\n`);
  }

  private ownLine(message: string): string {
    return this.layout({ level: 'error', topic: 'log', message });
  }
}

/** When standard error itself is closed or full, there is nowhere to say so. */
function ignoreError(): void {
  return undefined;
}

/** One line, except that the frames of a stack trace keep theirs: indented, they cannot pass for entries. */
function printable(message: string): string {
  const cut = message.length > LONGEST_MESSAGE ? `${message.slice(0, LONGEST_MESSAGE)}...` : message;
  return cut
    .split(/\n(?= {2,8}at )/)
    .map(escapeControls)
    .join('\n');
}
