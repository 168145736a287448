import type { Clock } from '../time/clock';
import type { LogLevel } from './logger';
import { strftime } from '../time/strftime';

export interface LogEntry {
  readonly level: LogLevel;
  readonly topic: string;
  readonly message: string;
}

/** Gives a line without its line end. */
export type Layout = (entry: LogEntry) => string;

const DEFAULT_PATTERN = '%d [%5p] %c: %m%n';
const NAMED_PATTERNS = new Map([
  ['basic', '%R %p %c %x: %m%n'],
  ['simple', '%-8p: %m%n'],
]);
const NAMED_DATES = new Map([
  ['ISO8601', '%Y-%m-%d %H:%M:%S,%l'],
  ['ABSOLUTE', '%H:%M:%S,%l'],
  ['DATE', '%d %b %Y %H:%M:%S,%l'],
]);
const CONVERSION = /%(-?)(\d{0,3})(?:\.(\d{1,6}))?([a-zA-Z%])(?:\{([^{}]*)\})?/g;

/** Understands log4cpp's `basic`, `simple` and conversion patterns. An unknown conversion stays as it is. */
export function createLayout(format: string | undefined, clock: Clock): Layout {
  const named = NAMED_PATTERNS.get(format?.toLowerCase() ?? '');
  // A format that shows no message is a slip, and would leave the house without a log.
  const pattern = (named ?? (format && /%[-\d.]*m/.test(format) ? format : DEFAULT_PATTERN)).replace(/%n$/, '');
  const startedAt = clock.steady();
  const convert = (letter: string, option: string | undefined, entry: LogEntry): string | undefined => {
    switch (letter) {
      case 'm':
        return entry.message;
      case 'p':
        return entry.level.toUpperCase();
      case 'c':
        return entry.topic;
      case 'd':
        return formatDate(NAMED_DATES.get(option ?? 'ISO8601') ?? option ?? '', clock);
      case 'R':
        return String(Math.floor(clock.now() / 1000));
      case 'r':
      case 'u':
        return String(Math.floor(clock.steady() - startedAt));
      case 't':
        return String(process.pid);
      default:
        return { n: '\n', x: '', '%': '%' }[letter];
    }
  };
  return (entry) =>
    pattern.replace(
      CONVERSION,
      (whole, left: string, least: string, most: string | undefined, letter: string, option?: string) => {
        const text = convert(letter, option, entry)?.slice(0, most ? Number(most) : undefined);
        return (left ? text?.padEnd(Number(least)) : text?.padStart(Number(least))) ?? whole;
      },
    );
}

/** As `strftime`, but `%l` is the milliseconds. */
function formatDate(format: string, clock: Clock): string {
  const now = clock.now();
  const milliseconds = String(Math.floor(now % 1000)).padStart(3, '0');
  return strftime(
    format.replace(/%./g, (code) => (code === '%l' ? milliseconds : code)),
    now,
    clock.zone,
  );
}
