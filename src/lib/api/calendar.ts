import { KnxError } from '../base/errors';
import { SUN_EVENTS, type SunEvent } from '../engine/schedule/calendar';
import { addDays, type CalendarDate } from '../time/time-zone';
import { number, type Operation, optional } from './operation';

export interface CalendarDay {
  readonly date: CalendarDate;
  readonly isExceptionDay: boolean;
  /** Milliseconds since 1970. In polar day and night there are none. */
  readonly sun: Partial<Record<SunEvent, number>>;
}

/** `day` alone counts from today. As in linknx, 32 January is 1 February. */
export const calendar: Operation<Partial<CalendarDate>, CalendarDay> = {
  access: 'anyone',
  input: { year: optional(number), month: optional(number), day: optional(number) },
  run({ engine }, asked) {
    const date = dateOf(asked, engine.clock.zone.localTime(engine.clock.now()));
    const sun = Object.fromEntries(SUN_EVENTS.map((event) => [event, engine.calendar.sun(event, date)]));
    return { date, isExceptionDay: engine.calendar.isExceptionDay(date), sun };
  },
};

function dateOf({ year = 0, month = 0, day = 0 }: Partial<CalendarDate>, today: CalendarDate): CalendarDate {
  const wrong = [year, month, day].find((part) => !Number.isInteger(part) || Math.abs(part) > 9999);
  if (wrong !== undefined) throw new KnxError('value', `${wrong} is no year, month or day`);
  if (!year && !month) return addDays(today, day);
  if (year && year < 1900) throw new KnxError('value', `The year ${year} is too long ago`);
  return addDays({ year: year || today.year, month: month || today.month, day: day || today.day }, 0);
}
