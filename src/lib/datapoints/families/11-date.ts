import type { DatapointType } from '../datapoint-type';
import { ascending, defineFamily, invalidValue } from '../family';
import { currentTime } from '../now';
import { readUnsigned } from '../payload';

const DATE = /^\s*\+?(\d+)\s*-\s*\+?(\d+)\s*-\s*\+?(\d+)$/;
/** What linknx shows until a date is known. */
const NO_DATE = 1900_00_00;

const yearOf = (date: number): number => Math.floor(date / 10_000);
const monthOf = (date: number): number => Math.floor(date / 100) % 100;
const format = (date: number): string => `${yearOf(date)}-${monthOf(date)}-${date % 100}`;

/** Like linknx, it gives every month 31 days, and takes years that a device would read in another century. */
function pack(year: number, month: number, day: number): number | undefined {
  const valid = year >= 1900 && year <= 2155 && month >= 1 && month <= 12 && day >= 1 && day <= 31;
  return valid ? year * 10_000 + month * 100 + day : undefined;
}

/** The datum reads as the date does: 20270309. */
function dateType(id: string, name: string): DatapointType<number> {
  const refuse = (text: string | number): never => {
    throw invalidValue(text, id, name, 'a date such as 2027-3-9, or now');
  };
  return {
    id,
    name,
    kind: 'date',
    bits: 24,
    example: '2027-3-9',
    zero: NO_DATE,
    parse(text, now) {
      if (text === format(NO_DATE)) return NO_DATE;
      if (text === 'now') {
        const { year, month, day } = currentTime(now);
        return pack(year, month, day) ?? refuse(text);
      }
      const [, year, month, day] = DATE.exec(text) ?? [];
      return pack(Number(year), Number(month), Number(day)) ?? refuse(text);
    },
    format,
    toValue: format,
    encode(date) {
      const year = yearOf(date);
      return Uint8Array.of(date % 100, monthOf(date), year - (year >= 2000 && year < 2090 ? 2000 : 1900));
    },
    decode(payload) {
      const bits = readUnsigned(payload, 3);
      if (bits === undefined) return undefined;
      const year = bits & 255;
      return pack(year + (year < 90 ? 2000 : 1900), (bits >> 8) & 15, (bits >> 16) & 31);
    },
    compare: ascending,
    // linknx counts 400 to a year and 31 to a month.
    toNumber: (date) => (yearOf(date) - 1900) * 400 + monthOf(date) * 31 + (date % 100),
    fromNumber(number) {
      if (number === 0) return NO_DATE;
      const days = Math.trunc(number) - 32;
      const inYear = days % 400;
      return pack(1900 + Math.floor(days / 400), Math.floor(inYear / 31) + 1, (inYear % 31) + 1) ?? refuse(number);
    },
  };
}

export const dates = defineFamily(dateType, { usual: 1, subtypes: { 1: 'date' } });
