import type { Clock } from '../../time/clock';
import { MINUTE } from '../../time/duration';

const FIELDS = ['FullYear', 'Month', 'Date', 'Day', 'Hours', 'Minutes'] as const;
const WALL_TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?$/;

/** A `Date` whose present is that of `clock`, and whose local time is that of its zone. */
export function virtualDate(clock: Clock): DateConstructor {
  const { zone } = clock;
  const toWall = (instant: number): Date => new Date(Number.isNaN(instant) ? NaN : instant + zone.offsetAt(instant));
  const fromWall = (wall: number): number => {
    if (Number.isNaN(wall)) return NaN;
    const midnight = { year: 1970, month: 1, day: 1 };
    const seconds = Math.floor(wall / 1000);
    return zone.instantOf(midnight, 0, 0, seconds) + wall - seconds * 1000;
  };
  const instantOf = (values: readonly unknown[]): number => {
    const [first] = values;
    if (values.length === 0) return clock.now();
    if (values.length > 1) return fromWall(Date.UTC(...(values as [number, number])));
    if (typeof first === 'string' && WALL_TIME.test(first)) return fromWall(Date.parse(`${first}Z`));
    return new Date(first as number).getTime();
  };

  class VirtualDate extends Date {
    constructor(...values: unknown[]) {
      super(instantOf(values));
    }

    /** Dates from elsewhere, such as a file's, are dates too. */
    static override [Symbol.hasInstance](value: unknown): boolean {
      return value instanceof Date;
    }

    static override now(): number {
      return clock.now();
    }

    static override parse(text: string): number {
      return instantOf([text]);
    }

    override getTimezoneOffset(): number {
      return (this.getTime() - toWall(this.getTime()).getTime()) / MINUTE;
    }
  }

  const define = (name: string, value: (this: Date, ...values: never[]) => unknown): unknown =>
    Object.defineProperty(VirtualDate.prototype, name, { value, writable: true, configurable: true });
  for (const field of zone.name === undefined ? [] : FIELDS) {
    define(`get${field}`, function () {
      return toWall(this.getTime())[`getUTC${field}`]();
    });
    if (field === 'Day') continue;
    define(`set${field}`, function (...values: [number]) {
      return this.setTime(fromWall(toWall(this.getTime())[`setUTC${field}`](...values)));
    });
  }
  define('toDateString', function () {
    const [weekday, day, month, year] = toWall(this.getTime()).toUTCString().split(/,? /);
    return year === undefined ? 'Invalid Date' : `${weekday} ${month} ${day} ${year}`;
  });
  for (const name of ['toLocaleString', 'toLocaleDateString', 'toLocaleTimeString'] as const) {
    define(name, function (locales?: string, options?: Intl.DateTimeFormatOptions) {
      return Date.prototype[name].call(this, locales, { timeZone: zone.name, ...options });
    });
  }
  // `Date()` without `new` gives a text, which a class cannot.
  return new Proxy(VirtualDate, { apply: () => new VirtualDate().toString() }) as unknown as DateConstructor;
}
