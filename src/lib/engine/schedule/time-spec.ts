import { formatDuration } from '../../time/duration';
import { addDays, type CalendarDate, daysInMonth, twoDigits } from '../../time/time-zone';
import type { DatePattern } from '../../config/services-model';
import type { Calendar, SunEvent } from './calendar';
import { matchesDate } from './exception-days';
import { WEEKDAY_NAMES } from '../../time/names';

/** Which minutes an `<at>` or `<until>` means. An absent field matches all. */
export interface TimeSpec extends DatePattern {
  /** Takes the place of hour and minute. */
  readonly sun?: SunEvent;
  readonly hour?: number;
  readonly minute?: number;
  /** 1 is Monday. */
  readonly weekdays?: readonly number[];
  /** True: only on exception days. False: never on them. */
  readonly exception?: boolean;
  /** Milliseconds, added after the match. */
  readonly offset: number;
}

/** Weekdays and leap years repeat after 28 years, or after 40 across a year like 2100. */
const HORIZON_YEARS = 41;

/** The first match that is strictly later than `instant`. */
export function nextMatch(spec: TimeSpec, instant: number, calendar: Calendar): number | undefined {
  return search(spec, instant, calendar, 1);
}

/** The last match at or before `instant`. */
export function lastMatch(spec: TimeSpec, instant: number, calendar: Calendar): number | undefined {
  return search(spec, instant, calendar, -1);
}

function search(spec: TimeSpec, instant: number, calendar: Calendar, direction: 1 | -1): number | undefined {
  const limit = instant - spec.offset;
  const fits = (match: number): boolean => (direction > 0 ? match > limit : match <= limit);
  // Far north, a day's sunset may come after midnight, so the search starts a day early.
  let date = addDays(calendar.zone.localTime(limit), spec.sun ? -direction : 0);
  if (spec.year !== undefined && (spec.year - date.year) * direction > 0) {
    date = addDays({ year: spec.year, month: direction > 0 ? 1 : 12, day: direction > 0 ? 1 : 31 }, 0);
  }
  const lastYear = spec.year ?? date.year + direction * HORIZON_YEARS;
  while ((lastYear - date.year) * direction >= 0) {
    if ((spec.month ?? date.month) !== date.month) {
      date = addDays({ ...date, day: direction > 0 ? daysInMonth(date.year, date.month) : 1 }, direction);
      continue;
    }
    const match = isDayOf(spec, date, calendar) ? matchOnDay(spec, date, calendar, direction, fits) : undefined;
    if (match !== undefined) return match + spec.offset;
    date = addDays(date, direction);
  }
  return undefined;
}

function isDayOf(spec: TimeSpec, date: CalendarDate & { weekday: number }, calendar: Calendar): boolean {
  if (!matchesDate(spec, date) || spec.weekdays?.includes(date.weekday) === false) return false;
  return spec.exception === undefined || spec.exception === calendar.isExceptionDay(date);
}

const upTo = (count: number): number[] => Array.from({ length: count }, (_, index) => index);
const [HOURS, MINUTES] = [upTo(24), upTo(60)];

function matchOnDay(
  spec: TimeSpec,
  date: CalendarDate,
  calendar: Calendar,
  direction: 1 | -1,
  fits: (match: number) => boolean,
): number | undefined {
  if (spec.sun) {
    const match = calendar.sun(spec.sun, date);
    return match !== undefined && fits(match) ? match : undefined;
  }
  const inOrder = (fixed: number | undefined, all: number[]): number[] =>
    fixed === undefined ? (direction > 0 ? all : all.toReversed()) : [fixed];
  const minutes = inOrder(spec.minute, MINUTES);
  const at = (hour: number, minute = 0): number => calendar.zone.instantOf(date, hour, minute);
  const hour = firstWhere(inOrder(spec.hour, HOURS), (candidate) => fits(at(candidate, minutes.at(-1))));
  return hour === undefined
    ? undefined
    : at(
        hour,
        firstWhere(minutes, (minute) => fits(at(hour, minute))),
      );
}

/** A binary search: once `test` holds, it holds for all that follow. */
function firstWhere(candidates: readonly number[], test: (candidate: number) => boolean): number | undefined {
  let [low, high] = [0, candidates.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(candidates[middle] ?? 0)) high = middle;
    else low = middle + 1;
  }
  return candidates[low];
}

/** For people: `06:30 on Mon, Tue, not on exception days`. `time` and `date` stand for what objects supply. */
export function describeTimeSpec(spec: TimeSpec, { time, date }: { time?: string; date?: string } = {}): string {
  const { year, month, day, hour, minute, weekdays, exception, offset } = spec;
  const field = (value: number | string | undefined): string =>
    typeof value === 'number' ? twoDigits(value) : (value ?? '*');
  const clockTime = spec.sun ?? (time === undefined ? `${field(hour)}:${field(minute)}` : `the time in ${time}`);
  const days = [
    date === undefined ? undefined : `the date in ${date}`,
    (year ?? month ?? day) === undefined ? undefined : [year, month, day].map(field).join('-'),
    weekdays?.map((weekday) => WEEKDAY_NAMES[weekday - 1]?.slice(0, 3)).join(','),
    exception ? 'exception days' : undefined,
  ].filter(Boolean);
  return [
    clockTime,
    offset === 0 ? '' : ` ${offset > 0 ? '+' : ''}${formatDuration(offset)}`,
    days.length === 0 ? '' : ` on ${days.join(', ')}`,
    exception === false ? ' except on exception days' : '',
  ].join('');
}
