import { DAY, MINUTE, SECOND } from './duration';
import { KnxError, quote } from '../base/errors';

/** Months and days count from 1. */
export interface CalendarDate {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

export interface LocalTime extends CalendarDate {
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  /** 1 is Monday, 7 is Sunday. */
  readonly weekday: number;
  readonly isSummerTime?: boolean;
}

/** Converts between instants (milliseconds since 1970) and what a clock on the wall shows. */
export class TimeZone {
  private seasons = { year: NaN, standard: 0, summer: 0 };

  /** `offsetAt` gives the milliseconds by which the wall is ahead of UTC at an instant. */
  private constructor(
    readonly offsetAt: (instant: number) => number,
    /** The IANA name; absent for the zone of this process. */
    readonly name?: string,
  ) {}

  /** The zone of this process. It avoids Intl, whose tables cost several megabytes. */
  static system(): TimeZone {
    return new TimeZone(rememberingDays((instant) => 0 - new Date(instant).getTimezoneOffset() * MINUTE));
  }

  /** A zone by its IANA name, such as `Europe/Paris`. */
  static named(name: string): TimeZone {
    return new TimeZone(rememberingDays(intlOffsets(name)), name);
  }

  localTime(instant: number): LocalTime {
    const offset = this.offsetAt(instant);
    const wall = new Date(instant + offset);
    return {
      year: wall.getUTCFullYear(),
      month: wall.getUTCMonth() + 1,
      day: wall.getUTCDate(),
      hour: wall.getUTCHours(),
      minute: wall.getUTCMinutes(),
      second: wall.getUTCSeconds(),
      weekday: wall.getUTCDay() || 7,
      isSummerTime: offset > this.seasonOffsets(wall.getUTCFullYear()).standard,
    };
  }

  /** The offsets of winter and summer time in a year. */
  seasonOffsets(year: number): { readonly standard: number; readonly summer: number } {
    if (year !== this.seasons.year) {
      const offsets = [0, 6].map((month) => this.offsetAt(Date.UTC(year, month, 1)));
      this.seasons = { year, standard: Math.min(...offsets), summer: Math.max(...offsets) };
    }
    return this.seasons;
  }

  /**
   * When the wall shows this time. In the hour that autumn repeats it is the first of the two;
   * in the hour that spring skips it is the moment of the jump. Fields may overflow (day 32).
   */
  instantOf({ year, month, day }: CalendarDate, hour = 0, minute = 0, second = 0): number {
    const wall = Date.UTC(year, month - 1, day, hour, minute, second);
    const before = this.offsetAt(wall - DAY);
    const after = this.offsetAt(wall + DAY);
    if (before === after || this.offsetAt(wall - before) === before) return wall - before;
    if (this.offsetAt(wall - after) === after) return wall - after;
    let [early, late] = [wall - after, wall - before];
    while (late - early > SECOND) {
      const middle = early + Math.floor((late - early) / 2 / SECOND) * SECOND;
      if (this.offsetAt(middle) === before) early = middle;
      else late = middle;
    }
    return late;
  }

  /** ISO 8601 in local time, such as `2027-03-09T06:30:00+01:00`. Milliseconds show only if there are any. */
  iso(instant: number): string {
    const offset = this.offsetAt(instant);
    const wall = new Date(instant + offset).toISOString().replace(/(\.000)?Z$/, '');
    const minutes = Math.floor(Math.abs(offset) / MINUTE);
    return `${wall}${offset < 0 ? '-' : '+'}${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}`;
  }

  /** linknx's spelling in logs and status replies: `2027-3-9 06:30:00`. */
  linknxTime(instant: number): string {
    const { year, month, day, hour, minute, second } = this.localTime(instant);
    return `${year}-${month}-${day} ${twoDigits(hour)}:${twoDigits(minute)}:${twoDigits(second)}`;
  }

  /** Reads `2027-03-09`, `2027-3-9 6:30` or ISO 8601. Without an offset or `Z` it is local time. */
  parse(text: string): number {
    const match = DATE_AND_TIME.exec(text.trim());
    const fields = [1, 2, 3, 4, 5, 6, 7].map((group) => Number(match?.[group] ?? 0));
    const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0, fraction = 0] = fields;
    if (!match || month < 1 || month > 12 || day < 1 || day > daysInMonth(year, month)) throw notATime(text);
    if (hour > 23 || minute > 59 || second > 59) throw notATime(text);
    const milliseconds = Math.round(fraction * SECOND);
    const [utc, sign, offsetHours, offsetMinutes] = match.slice(8);
    if (!utc && !sign) return this.instantOf({ year, month, day }, hour, minute, second) + milliseconds;
    const offset = (Number(offsetHours ?? 0) * 60 + Number(offsetMinutes ?? 0)) * (sign === '-' ? -MINUTE : MINUTE);
    return Date.UTC(year, month - 1, day, hour, minute, second, milliseconds) - offset;
  }
}

const DATE_AND_TIME =
  /^(\d{4})-(\d\d?)-(\d\d?)(?:[T ](\d\d?):(\d\d)(?::(\d\d)(\.\d{1,9})?)? ?(?:(Z)|([+-])(\d\d)(?::?(\d\d))?)?)?$/i;

function notATime(text: string): KnxError {
  return new KnxError('value', `${quote(text)} is not a date and time`, {
    hint: 'Write it as 2027-03-09 or 2027-03-09T06:30.',
  });
}

/** Looking an offset up is slow, and it changes only twice a year: most days have one from start to end. */
function rememberingDays(lookUp: (instant: number) => number): (instant: number) => number {
  const days = new Map<number, number | 'changes'>();
  return (instant) => {
    const day = Math.floor(instant / DAY);
    let offset = days.get(day);
    if (offset === undefined) {
      if (days.size > 1000) days.clear();
      offset = lookUp(day * DAY);
      if (offset !== lookUp((day + 1) * DAY)) offset = 'changes';
      days.set(day, offset);
    }
    return offset === 'changes' ? lookUp(instant) : offset;
  };
}

function intlOffsets(name: string): (instant: number) => number {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone: name, timeZoneName: 'longOffset' });
  } catch (cause) {
    throw new KnxError('value', `Unknown time zone ${quote(name)}`, { hint: 'Use a name like Europe/Paris.', cause });
  }
  return (instant) => {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(format.format(instant)) ?? [];
    return (Number(hours) * 60 + Number(minutes)) * (sign === '-' ? -MINUTE : MINUTE);
  };
}

export function daysInMonth(year: number, month: number): number {
  return new Date(Date.UTC(year, month, 0)).getUTCDate();
}

/** The date `days` later (or earlier), with its weekday. */
export function addDays({ year, month, day }: CalendarDate, days: number): CalendarDate & { weekday: number } {
  const date = new Date(Date.UTC(year, month - 1, day + days));
  return {
    year: date.getUTCFullYear(),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    weekday: date.getUTCDay() || 7,
  };
}

export function twoDigits(value: number): string {
  return String(value).padStart(2, '0');
}
