import { parseDuration } from '../time/duration';
import { KnxError, quote } from '../base/errors';
import { addDays, type TimeZone } from '../time/time-zone';

const TIME_OF_DAY = /^(\d\d?):(\d\d)(?::(\d\d))?$/;
const DAYS_AHEAD = new Map([
  ['today', 0],
  ['tomorrow', 1],
]);

/** Reads a date and time, a time of day (its first occurrence from `base` on), `+DURATION`, `today` or `tomorrow`. */
export function parseMoment(text: string, base: number, zone: TimeZone): number {
  const word = text.trim().toLowerCase();
  if (word === 'now') return base;
  if (word.startsWith('+')) return base + parseDuration(word);
  if (/^\d{4}-/.test(word)) return zone.parse(text);
  const today = zone.localTime(base);
  const daysAhead = DAYS_AHEAD.get(word);
  if (daysAhead !== undefined) return zone.instantOf(addDays(today, daysAhead));
  const [, hour = NaN, minute = NaN, second = 0] = (TIME_OF_DAY.exec(word) ?? []).map((field) => Number(field || 0));
  if (!(hour < 24 && minute < 60 && second < 60)) {
    const hint = 'Write it as 2027-03-09T06:30, 06:30 or +90m.';
    throw new KnxError('value', `${quote(text)} is not a time`, { hint });
  }
  const instant = zone.instantOf(today, hour, minute, second);
  return instant >= base ? instant : zone.instantOf(addDays(today, 1), hour, minute, second);
}

/** Dates have four digits. */
export const END_OF_TIME: number = Date.UTC(9999, 11, 30);
