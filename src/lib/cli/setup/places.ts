import fs from 'node:fs';
import { KnxError, quote } from '../../base/errors';
import { didYouMean } from '../../base/suggest';
import type { Location } from '../../config/services-model';
import { fold } from '../completion/candidates';

export interface City extends Location {
  readonly name: string;
  /** `Europe/Brussels` */
  readonly zone: string;
}

const ZONE_TABLE = '/usr/share/zoneinfo/zone.tab';
const ZONE_ROW = /^\w\w\t([+-])(\d\d)(\d\d)\d*([+-])(\d{3})(\d\d)\d*\t(\S+)/gm;
const COORDINATE = String.raw`([+-]?\d{1,3}(?:[.,]\d+)?)\s*°?\s*`;
const PAIR = new RegExp(String.raw`^${COORDINATE}([NS]?)\s*[,;/\s]\s*${COORDINATE}([EW]?)$`, 'i');

/** The cities that time zones are named after, from the system's own table. None where it has no table. */
export function knownCities(): City[] {
  const table = fs.existsSync(ZONE_TABLE) ? fs.readFileSync(ZONE_TABLE, 'utf8') : '';
  const degrees = (sign = '', whole = '', minutes = ''): number =>
    Number(sign + (Number(whole) + Number(minutes) / 60).toFixed(2));
  return Array.from(table.matchAll(ZONE_ROW), ([, ...fields]) => {
    const zone = fields[6] ?? '';
    const name = zone.slice(zone.lastIndexOf('/') + 1).replaceAll('_', ' ');
    return { name, zone, latitude: degrees(...fields.slice(0, 3)), longitude: degrees(...fields.slice(3, 6)) };
  });
}

/** Reads `50.85, 4.35`, `33.9 S 151.2 E`, a known city, or `none`. */
export function parseLocation(given: string): Location | undefined {
  const text = given.trim();
  if (/^(none)?$/i.test(text)) return undefined;
  const [, north, south = '', east, west = ''] = (text.length < 100 ? PAIR.exec(text) : undefined) ?? [];
  if (north === undefined || east === undefined) return findCity(text);
  const signed = (number: string, side: string): number =>
    Number(number.replace(',', '.')) * (/[SW]/i.test(side) ? -1 : 1);
  const location = { latitude: signed(north, south), longitude: signed(east, west) };
  if (Math.abs(location.latitude) <= 90 && Math.abs(location.longitude) <= 180) return location;
  throw new KnxError('usage', `${quote(text)} is not on Earth`, {
    hint: 'The latitude (-90 to 90) comes first, then the longitude (-180 to 180).',
  });
}

function findCity(text: string): City {
  const cities = knownCities();
  const city = cities.find(({ name, zone }) => [name, zone].map(fold).includes(fold(text)));
  if (city) return city;
  const hint = didYouMean(
    text,
    cities.map(({ name }) => name),
  );
  throw new KnxError('usage', `${quote(text)} is neither a latitude and longitude nor a city that knx knows`, {
    hint: hint ?? 'Write it as 50.85, 4.35, or name the city of your time zone.',
  });
}
