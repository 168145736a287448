import { KnxError, quote } from '../../base/errors';
import { addDays, type CalendarDate } from '../../time/time-zone';
import type { Engine } from '../../engine/engine';
import { SUN_EVENTS } from '../../engine/schedule/calendar';
import { childrenOf, element, type XmlElement } from '../../xml/element';

export function readCalendar(subject: XmlElement, { calendar, clock }: Engine): XmlElement {
  const date = dateOf(subject, clock.zone.localTime(clock.now()));
  const asked = childrenOf(subject).map(({ name }) => name);
  const answers = (asked.length > 0 ? asked : ['exception-day', ...SUN_EVENTS]).flatMap((name) => {
    if (name === 'exception-day') return element(name, {}, [String(calendar.isExceptionDay(date))]);
    const event = SUN_EVENTS.find((known) => known === name);
    if (!event)
      throw new KnxError('usage', `Unknown calendar element <${name}>`, {
        hint: 'Use exception-day, sunrise, sunset or noon.',
      });
    const instant = calendar.sun(event, date);
    if (instant === undefined) return [];
    const { hour, minute } = clock.zone.localTime(instant);
    return element(name, { hour, min: minute });
  });
  return element('calendar', { year: date.year, month: date.month, day: date.day }, answers);
}

/** `day` alone counts from today. As in linknx, 32 January is 1 February. */
function dateOf({ attributes }: XmlElement, today: CalendarDate): CalendarDate {
  const [year, month, day] = ['year', 'month', 'day'].map((name) => {
    const text = attributes[name]?.trim();
    if (text && !/^[+-]?\d{1,4}$/.test(text)) throw new KnxError('value', `${name}=${quote(text)} is not a number`);
    return Number(text ?? 0);
  });
  if (!year && !month) return addDays(today, day ?? 0);
  if (year && year < 1900) throw new KnxError('value', `The year ${year} is too long ago`);
  return addDays({ year: year || today.year, month: month || today.month, day: day || today.day }, 0);
}
