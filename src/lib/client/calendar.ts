import { KnxError, quote } from '../base/errors';
import { type CalendarDate, daysInMonth, TimeZone, twoDigits } from '../time/time-zone';
import type { Location } from '../config/services-model';
import { childOf, element, textOf } from '../xml/element';
import type { EngineClient } from './engine-client';
import { isLinknx } from './status';

/** A date, or a number of days from the engine's today. */
export type WantedDay = CalendarDate | number;

export interface CalendarDay {
  readonly date: CalendarDate;
  readonly exceptionDay: boolean;
  /** `07:41` on the engine's clock. In polar day and night there is none of the three. */
  readonly sunrise?: string;
  readonly noon?: string;
  readonly sunset?: string;
  /** The ends of civil twilight. linknx does not tell them, and a light summer night has none. */
  readonly dawn?: string;
  readonly dusk?: string;
  readonly polar?: 'day' | 'night';
  /** Without one, the engine reckons for latitude 0 and longitude 0. */
  readonly location?: Location;
}

const NAMED_DAYS = ['yesterday', 'today', 'tomorrow'];

/** Reads `2027-12-25`, `25.12.2027`, `today`, `tomorrow`, `yesterday`, `+7` or `-7`. */
export function parseDay(written: string): WantedDay {
  const text = written.trim().toLowerCase();
  if (NAMED_DAYS.includes(text)) return NAMED_DAYS.indexOf(text) - 1;
  if (/^[+-]\d{1,4}$/.test(text)) return Number(text);
  const iso = text.replace(/^(\d\d?)\.(\d\d?)\.(\d{4})$/, '$3-$2-$1');
  const [, year = 0, month = 0, day = 0] = /^(\d{4})-(\d\d?)-(\d\d?)$/.exec(iso)?.map(Number) ?? [];
  if (year > 1900 && month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month))
    return { year, month, day };
  throw new KnxError('usage', `${quote(written)} is not a date`, { hint: 'Write it as 2027-12-25, tomorrow or +7.' });
}

export async function readCalendarDay(client: EngineClient, wanted: WantedDay): Promise<CalendarDay> {
  const events = ['sunrise', 'noon', 'sunset', 'dawn', 'dusk'];
  const asked = (await isLinknx(client)) ? [] : ['exception-day', ...events].map((name) => element(name));
  const attributes = typeof wanted === 'number' ? { day: wanted } : { ...wanted };
  const reply = await client.readElement(element('calendar', attributes, asked)).catch((error: unknown) => {
    // An older daemon knows no dawn and dusk.
    if (!(error instanceof KnxError && error.problem.startsWith('Unknown calendar element'))) throw error;
    return client.readElement(element('calendar', attributes));
  });
  // linknx does not say which day its today is.
  const { year, month, day } = reply.attributes.year ? reply.attributes : TimeZone.system().localTime(Date.now());
  const date = { year: Number(year), month: Number(month), day: Number(day) };
  const [sunrise, noon, sunset, dawn, dusk] = events.map((name) => {
    const { hour, min } = childOf(reply, name)?.attributes ?? {};
    return hour === undefined ? undefined : `${twoDigits(Number(hour))}:${twoDigits(Number(min))}`;
  });
  const exception = childOf(reply, 'exception-day');
  const location = await readLocation(client);
  return {
    date,
    exceptionDay: exception !== undefined && textOf(exception).trim() === 'true',
    sunrise,
    noon,
    sunset,
    dawn,
    dusk,
    location,
    polar: (sunrise ?? sunset) === undefined ? polarSeason(date, location) : undefined,
  };
}

async function readLocation(client: EngineClient): Promise<Location | undefined> {
  const config = await client.readElement(element('config', {}, [element('services')]));
  const { lat, lon } = childOf(childOf(config, 'services'), 'location')?.attributes ?? {};
  const [latitude = 0, longitude = 0] = [lat, lon].map((text = '0') => Number(text.replace(',', '.')));
  return latitude === 0 && longitude === 0 ? undefined : { latitude, longitude };
}

/** The sun stays up in the summer half of the year, which lies between the equinoxes. */
function polarSeason({ month, day }: CalendarDate, location: Location | undefined): 'day' | 'night' {
  const dayCode = month * 100 + day;
  const isNorthernSummer = dayCode >= 320 && dayCode <= 922;
  return isNorthernSummer === (location?.latitude ?? 0) > 0 ? 'day' : 'night';
}
