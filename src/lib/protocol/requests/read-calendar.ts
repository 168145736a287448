import { KnxError, quote } from '../../base/errors';
import { SUN_EVENTS } from '../../engine/schedule/calendar';
import { childrenOf, element, type XmlElement } from '../../xml/element';
import type { Session } from '../session';

/** The others are given only when they are asked for. */
const LINKNX_ANSWERS = ['exception-day', 'sunrise', 'sunset', 'noon'];

export function readCalendar(subject: XmlElement, session: Session): XmlElement {
  const [year, month, day] = ['year', 'month', 'day'].map((name) => numberIn(subject, name));
  const { date, isExceptionDay, sun } = session.call('calendar', { year, month, day });
  const asked = childrenOf(subject).map(({ name }) => name);
  const answers = (asked.length > 0 ? asked : LINKNX_ANSWERS).flatMap((name) => {
    if (name === 'exception-day') return element(name, {}, [String(isExceptionDay)]);
    const event = SUN_EVENTS.find((known) => known === name);
    if (!event)
      throw new KnxError('usage', `Unknown calendar element <${name}>`, {
        hint: 'Use exception-day, sunrise, sunset, noon, dawn or dusk.',
      });
    const instant = sun[event];
    if (instant === undefined) return [];
    const { hour, minute } = session.protocol.engine.clock.zone.localTime(instant);
    return element(name, { hour, min: minute });
  });
  return element('calendar', { year: date.year, month: date.month, day: date.day }, answers);
}

function numberIn({ attributes }: XmlElement, name: string): number {
  const text = attributes[name]?.trim();
  if (text && !/^[+-]?\d{1,4}$/.test(text)) throw new KnxError('value', `${name}=${quote(text)} is not a number`);
  return Number(text ?? 0);
}
