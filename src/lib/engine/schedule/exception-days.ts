import type { DatePattern, ExceptionDay, Period } from '../../config/services-model';
import { DAY } from '../../time/duration';
import { addDays, type CalendarDate, daysInMonth, type TimeZone } from '../../time/time-zone';

/** From 1970 to 2100. */
const DAYS_IN_CALENDARS = Date.UTC(2100, 0) / DAY;

export function matchesDate(pattern: DatePattern, { year, month, day }: CalendarDate): boolean {
  if ((pattern.year ?? year) !== year || (pattern.month ?? month) !== month) return false;
  return day === (pattern.day === 'last' ? daysInMonth(year, month) : (pattern.day ?? day));
}

/** Makes the test for one entry of `<exceptiondays>`. */
export function exceptionDayTest(entry: ExceptionDay, zone: TimeZone): (date: CalendarDate) => boolean {
  if ('periods' in entry) {
    const days = daysTouchedBy(entry.periods, zone);
    return ({ year, month, day }) => days[Date.UTC(year, month - 1, day) / DAY] === 1;
  }
  const { easter } = entry;
  return (date) => matchesDate(entry, date) && (easter === undefined || isEasterSunday(addDays(date, -easter)));
}

function daysTouchedBy(periods: readonly Period[], zone: TimeZone): Uint8Array {
  const days = new Uint8Array(DAYS_IN_CALENDARS);
  for (const { start, end, isLocal } of periods) {
    const dayOf = (time: number): number => Math.floor((isLocal ? time : time + zone.offsetAt(time)) / DAY);
    days.fill(1, Math.max(0, dayOf(start)), Math.max(0, dayOf(end - 1) + 1));
  }
  return days;
}

/** The Gregorian computus, by Gauss's formula in Lichtenberg's form. */
function isEasterSunday({ year, month, day }: CalendarDate): boolean {
  const century = Math.floor(year / 100);
  const skippedLeapDays = Math.floor((3 * century + 3) / 4);
  const lunarCycle = year % 19;
  const seed = (19 * lunarCycle + 15 + skippedLeapDays - Math.floor((8 * century + 13) / 25)) % 30;
  // Both are days of March, where 32 is the first of April.
  const fullMoon = 21 + seed - Math.floor((seed + Math.floor(lunarCycle / 11)) / 29);
  const sunday = fullMoon + 7 - (addDays({ year, month: 3, day: fullMoon }, 0).weekday % 7);
  return month === 3 ? day === sunday : month === 4 && day + 31 === sunday;
}
