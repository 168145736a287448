import { KnxError, quote } from '../base/errors';
import { parseDuration } from './duration';
import { addDays, type TimeZone } from './time-zone';

const DAY_AND_TIME = /^(yesterday|today|tomorrow)?[ ,]*(?:at +)?(?:(\d\d?):(\d\d)(?::(\d\d)(\.\d{1,3})?)?)?$/;
const DAYS_AHEAD = new Map([
  ['yesterday', -1],
  ['today', 0],
  ['tomorrow', 1],
]);

/** Dates have four digits. */
export const END_OF_TIME: number = Date.UTC(9999, 11, 30);

/**
 * Reads a time as every command does: ISO 8601, `now`, `03:00`, `yesterday 22:00`, `2h` (ago) or `+2h`.
 * A bare time of day is its next occurrence from `base` on, or when `looking` back its last.
 */
export function parseMoment(text: string, base: number, zone: TimeZone, looking: 'ahead' | 'back' = 'ahead'): number {
  const word = text.trim().toLowerCase();
  if (word === 'now') return base;
  if (/^\d{4}-/.test(word)) return zone.parse(text);
  const [match, day, ...fields] = DAY_AND_TIME.exec(word) ?? [];
  if (!match) return afterDuration(text, base, looking);
  const [hour = 0, minute = 0, second = 0, fraction = 0] = fields.map((field) => Number(field || 0));
  if (hour > 23 || minute > 59 || second > 59 || !/\w/.test(match)) throw notATime(text);
  const on = (days: number): number =>
    zone.instantOf(addDays(zone.localTime(base), days), hour, minute, second) + Math.round(fraction * 1000);
  if (day !== undefined) return on(DAYS_AHEAD.get(day) ?? 0);
  if (looking === 'back') return on(0) <= base ? on(0) : on(-1);
  return on(0) >= base ? on(0) : on(1);
}

function afterDuration(text: string, base: number, looking: 'ahead' | 'back'): number {
  const word = text.trim().toLowerCase().replace(/ ago$/, '');
  const isAhead = looking === 'ahead' && word.startsWith('+');
  // Looking ahead, a bare number is more likely a mistyped time of day than seconds ago.
  if (looking === 'ahead' && /^[\d.]*$/.test(word)) throw notATime(text);
  try {
    const duration = Math.abs(parseDuration(word, { signed: true }));
    return isAhead ? base + duration : base - duration;
  } catch (error) {
    throw isAhead ? error : notATime(text);
  }
}

function notATime(text: string): KnxError {
  const hint = "Write it as 06:30, 'yesterday 22:00', 2h (ago), +90m or 2027-03-09T06:30.";
  return new KnxError('value', `${quote(text)} is not a time`, { hint });
}
