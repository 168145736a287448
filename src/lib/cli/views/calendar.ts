import { addDays } from '../../time/time-zone';
import type { CalendarDay } from '../../client/calendar';
import type { Output } from '../framework/output';
import { printFacts } from './layout';
import { isoDate } from './times';
import { WEEKDAY_NAMES } from '../../time/names';

const POLAR = { day: 'none (polar day: the sun does not set)', night: 'none (polar night: the sun does not rise)' };

export function calendarDayToJson(day: CalendarDay): Record<string, unknown> {
  const { date, exceptionDay, sunrise = null, noon = null, sunset = null, polar = null, location = null } = day;
  return {
    date: isoDate(date),
    weekday: addDays(date, 0).weekday,
    exceptionDay,
    sunrise,
    noon,
    sunset,
    dawn: day.dawn ?? null,
    dusk: day.dusk ?? null,
    polar,
    location,
  };
}

export async function printCalendarDay(output: Output, day: CalendarDay): Promise<void> {
  const { date, exceptionDay, sunrise, noon, sunset, dawn, dusk, polar } = day;
  const twilight = (name: string, time: string | undefined): [string, string][] => (time ? [[name, time]] : []);
  const { bold, yellow } = await output.colours();
  await printFacts(output, [
    ['Date', `${bold(isoDate(date))} ${WEEKDAY_NAMES[addDays(date, 0).weekday - 1] ?? ''}`],
    ['Exception day', exceptionDay ? yellow('yes') : 'no'],
    ...twilight('Dawn', dawn),
    ['Sunrise', sunrise ?? (polar ? POLAR[polar] : 'none')],
    ['Noon', noon ?? 'none'],
    ['Sunset', sunset ?? 'none'],
    ...twilight('Dusk', dusk),
  ]);
}
