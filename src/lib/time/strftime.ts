import { DAY, HOUR, MINUTE, SECOND } from './duration';
import { MONTH_NAMES, WEEKDAY_NAMES } from './names';
import { type TimeZone, twoDigits } from './time-zone';

type Zone = Pick<TimeZone, 'name' | 'offsetAt'>;

/** A moment as a wall clock shows it: read `wall` with the UTC methods. */
interface Moment {
  readonly wall: Date;
  readonly instant: number;
  readonly zone: Zone | undefined;
}

const COMPOSITES: Record<string, string | undefined> = {
  c: '%a %b %e %H:%M:%S %Y',
  D: '%m/%d/%y',
  F: '%Y-%m-%d',
  h: '%b',
  r: '%I:%M:%S %p',
  R: '%H:%M',
  T: '%H:%M:%S',
  x: '%m/%d/%y',
  X: '%H:%M:%S',
};

const FIELDS: Record<string, ((moment: Moment) => string | number | undefined) | undefined> = {
  a: ({ wall }) => WEEKDAY_NAMES[(wall.getUTCDay() || 7) - 1]?.slice(0, 3),
  A: ({ wall }) => WEEKDAY_NAMES[(wall.getUTCDay() || 7) - 1],
  b: ({ wall }) => MONTH_NAMES[wall.getUTCMonth()]?.slice(0, 3),
  B: ({ wall }) => MONTH_NAMES[wall.getUTCMonth()],
  C: ({ wall }) => Math.floor(wall.getUTCFullYear() / 100),
  d: ({ wall }) => twoDigits(wall.getUTCDate()),
  e: ({ wall }) => String(wall.getUTCDate()).padStart(2),
  g: ({ wall }) => twoDigits(thursdayOf(wall).getUTCFullYear() % 100),
  G: ({ wall }) => thursdayOf(wall).getUTCFullYear(),
  H: ({ wall }) => twoDigits(wall.getUTCHours()),
  I: ({ wall }) => twoDigits(wall.getUTCHours() % 12 || 12),
  j: ({ wall }) => String(dayOfYear(wall)).padStart(3, '0'),
  k: ({ wall }) => String(wall.getUTCHours()).padStart(2),
  l: ({ wall }) => String(wall.getUTCHours() % 12 || 12).padStart(2),
  m: ({ wall }) => twoDigits(wall.getUTCMonth() + 1),
  M: ({ wall }) => twoDigits(wall.getUTCMinutes()),
  n: () => '\n',
  p: ({ wall }) => (wall.getUTCHours() < 12 ? 'AM' : 'PM'),
  P: ({ wall }) => (wall.getUTCHours() < 12 ? 'am' : 'pm'),
  s: ({ instant }) => Math.floor(instant / SECOND),
  S: ({ wall }) => twoDigits(wall.getUTCSeconds()),
  t: () => '\t',
  u: ({ wall }) => wall.getUTCDay() || 7,
  U: ({ wall }) => twoDigits(Math.floor((dayOfYear(wall) + 6 - wall.getUTCDay()) / 7)),
  V: ({ wall }) => twoDigits(Math.ceil(dayOfYear(thursdayOf(wall)) / 7)),
  w: ({ wall }) => wall.getUTCDay(),
  W: ({ wall }) => twoDigits(Math.floor((dayOfYear(wall) + 7 - (wall.getUTCDay() || 7)) / 7)),
  y: ({ wall }) => twoDigits(wall.getUTCFullYear() % 100),
  Y: ({ wall }) => wall.getUTCFullYear(),
  z: ({ wall, instant }) => numericOffset(wall.getTime() - instant),
  Z: ({ instant, zone }) => (zone ? zoneAbbreviation(zone, instant) : 'GMT'),
  '%': () => '%',
};

/** C's `strftime`, in the C locale but for the conversions in `localised`. Without a zone it is UTC. An unknown conversion stays as it is. */
export function strftime(
  format: string,
  instant: number,
  zone: Zone | undefined,
  localised?: Readonly<Record<string, (() => string) | undefined>>,
): string {
  const moment = { wall: new Date(instant + (zone?.offsetAt(instant) ?? 0)), instant, zone };
  const expand = (text: string): string =>
    text.replace(/%(.)/g, (whole, letter: string) => {
      const composite = COMPOSITES[letter];
      return localised?.[letter]?.() ?? (composite ? expand(composite) : String(FIELDS[letter]?.(moment) ?? whole));
    });
  return expand(format);
}

/** From 1. */
export function dayOfYear(wall: Date): number {
  return Math.floor((wall.getTime() - Date.UTC(wall.getUTCFullYear(), 0, 1)) / DAY) + 1;
}

/** An ISO week belongs to the year of its Thursday. */
function thursdayOf(wall: Date): Date {
  return new Date(wall.getTime() + (4 - (wall.getUTCDay() || 7)) * DAY);
}

function numericOffset(offset: number): string {
  const size = Math.abs(offset);
  return `${offset < 0 ? '-' : '+'}${twoDigits(Math.floor(size / HOUR))}${twoDigits(Math.floor((size % HOUR) / MINUTE))}`;
}

/** Each region's abbreviations are known only to its own variety of English. */
const ZONE_LOCALES = ['en-GB', 'en-US', 'en-AU', 'en-IN', 'en-ZA', 'en-IE'];

// Intl takes milliseconds, which is too long for every line of a log.
const abbreviations = new WeakMap<Zone, Map<number, string>>();

function zoneAbbreviation(zone: Zone, instant: number): string {
  const byOffset = abbreviations.get(zone) ?? new Map<number, string>();
  const name = byOffset.get(zone.offsetAt(instant)) ?? lookUpAbbreviation(zone, instant);
  abbreviations.set(zone, byOffset.set(zone.offsetAt(instant), name));
  return name;
}

function lookUpAbbreviation(zone: Zone, instant: number): string {
  for (const locale of ZONE_LOCALES) {
    const parts = new Intl.DateTimeFormat(locale, { timeZone: zone.name, timeZoneName: 'short' }).formatToParts(
      instant,
    );
    const name = parts.find(({ type }) => type === 'timeZoneName')?.value ?? '';
    if (/^[A-Z]+$/.test(name)) return name;
  }
  return numericOffset(zone.offsetAt(instant)).replace(/00$/, '');
}
