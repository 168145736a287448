export const LOG_LEVELS = ['debug', 'info', 'notice', 'warn', 'error'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

/** Where log lines end up: a terminal, a file, a test. */
export interface LogSink {
  accepts(level: LogLevel, topic: string): boolean;
  write(level: LogLevel, topic: string, message: string): void;
}

export class Logger {
  constructor(
    private readonly sink: LogSink,
    private readonly topic = 'knx',
  ) {}

  /** The same log under another topic, such as `bus`. */
  about(topic: string): Logger {
    return new Logger(this.sink, topic);
  }

  /** Lets a hot path skip composing a message that nobody would see. */
  shows(level: LogLevel): boolean {
    return this.sink.accepts(level, this.topic);
  }

  log(level: LogLevel, message: string): void {
    if (this.shows(level)) this.sink.write(level, this.topic, message);
  }

  debug(message: string): void {
    this.log('debug', message);
  }

  info(message: string): void {
    this.log('info', message);
  }

  notice(message: string): void {
    this.log('notice', message);
  }

  warn(message: string): void {
    this.log('warn', message);
  }

  error(message: string): void {
    this.log('error', message);
  }
}

export const silentLogger: Logger = new Logger({ accepts: () => false, write: () => undefined });

export function isAtLeast(level: LogLevel, threshold: LogLevel): boolean {
  return LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(threshold);
}

const OTHER_LEVEL_NAMES = new Map<string, LogLevel>([
  ['notset', 'debug'],
  ['warning', 'warn'],
  ...['crit', 'critical', 'alert', 'fatal', 'emerg'].map((name): [string, LogLevel] => [name, 'error']),
]);

/** Understands the level names of linknx (log4cpp) and pyknx (Python), in any case. */
export function parseLogLevel(text: string): LogLevel | undefined {
  const name = text.trim().toLowerCase();
  return LOG_LEVELS.find((level) => level === name) ?? OTHER_LEVEL_NAMES.get(name);
}
