import { daysInMonth, type LocalTime, twoDigits } from '../../time/time-zone';
import type { DatapointType } from '../datapoint-type';
import { ascending, defineFamily, invalidValue } from '../family';
import { currentTime } from '../now';
import { readBigUnsigned, writeBigInteger } from '../payload';
import { WEEKDAYS } from './10-time';

/** A telegram may leave out any part. */
interface DateTime {
  year?: number;
  date?: readonly [month: number, day: number];
  time?: readonly [hour: number, minute: number, second: number];
  /** 0 is "any day". */
  weekday?: number;
  workingDay?: boolean;
  /** The bits of `FLAGS`. */
  flags: number;
}

// Bits of the last two bytes.
const WORKING_DAY = 0x4000;
const NO_WORKING_DAY_FIELD = 0x2000;
const NO_YEAR = 0x1000;
const NO_DATE = 0x0800;
const NO_WEEKDAY = 0x0400;
const NO_TIME = 0x0200;
const SUMMER_TIME = 0x0100;
const FLAGS = new Map([
  ['summer-time', SUMMER_TIME],
  ['synchronised', 0x0080],
  ['reliable', 0x0040],
  ['fault', 0x8000],
]);
const ALL_FLAGS = 0x81c0;

const DAYS = ['any-day', ...WEEKDAYS];
const NOTHING = 'none';
const SIZE = 8;

function isValid({
  year = 2000,
  date: [month, day] = [1, 1],
  time: [hour, minute, second] = [0, 0, 0],
}: DateTime): boolean {
  const validDate =
    year >= 1900 && year <= 2155 && month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
  // 24:00:00 is the end of the day, for schedules.
  return validDate && (hour < 24 ? minute < 60 && second < 60 : hour === 24 && minute + second === 0);
}

function pack({ year, date, time, weekday, workingDay, flags }: DateTime): bigint {
  const [hour, minute, second] = time ?? [0, 0, 0];
  const status =
    flags |
    (workingDay === undefined ? NO_WORKING_DAY_FIELD : workingDay ? WORKING_DAY : 0) |
    (year === undefined ? NO_YEAR : 0) |
    (date ? 0 : NO_DATE) |
    (weekday === undefined ? NO_WEEKDAY : 0) |
    (time ? 0 : NO_TIME);
  const bytes = [(year ?? 1900) - 1900, ...(date ?? [0, 0]), ((weekday ?? 0) << 5) | hour, minute, second];
  return (bytes.reduce((bits, byte) => (bits << 8n) | BigInt(byte), 0n) << 16n) | BigInt(status);
}

function unpack(bits: bigint): DateTime {
  const [year = 0, month = 0, day = 0, dayAndHour = 0, minute = 0, second = 0] = writeBigInteger(bits, SIZE);
  const status = Number(bits & 0xffffn);
  return {
    year: status & NO_YEAR ? undefined : 1900 + year,
    date: status & NO_DATE ? undefined : [month & 15, day & 31],
    time: status & NO_TIME ? undefined : [dayAndHour & 31, minute & 63, second & 63],
    weekday: status & NO_WEEKDAY ? undefined : dayAndHour >> 5,
    workingDay: status & NO_WORKING_DAY_FIELD ? undefined : (status & WORKING_DAY) !== 0,
    flags: status & ALL_FLAGS,
  };
}

function format(bits: bigint): string {
  const { year, date, time, weekday, workingDay, flags } = unpack(bits);
  const words = [
    (year ?? date) && `${year ?? '*'}-${date?.map(twoDigits).join('-') ?? '*-*'}`,
    time?.map(twoDigits).join(':'),
    DAYS[weekday ?? -1],
    workingDay !== undefined && (workingDay ? 'working-day' : 'holiday'),
    ...[...FLAGS].map(([word, bit]) => flags & bit && word),
  ];
  return words.filter(Boolean).join(' ') || NOTHING;
}

function readWord(word: string): Partial<DateTime> | undefined {
  const [, year, month, day] = /^(\d{4}|\*)-(?:(\d\d?)-(\d\d?)|\*-\*)$/.exec(word) ?? [];
  if (year)
    return { year: year === '*' ? undefined : Number(year), date: month ? [Number(month), Number(day)] : undefined };
  const [, hour, minute, second = 0] = /^(\d\d?):(\d\d?)(?::(\d\d?))?$/.exec(word) ?? [];
  if (hour) return { time: [Number(hour), Number(minute), Number(second)] };
  if (word === 'working-day' || word === 'holiday') return { workingDay: word === 'working-day' };
  return DAYS.includes(word) ? { weekday: DAYS.indexOf(word) } : undefined;
}

function fromLocalTime({ year, month, day, hour, minute, second, weekday }: LocalTime): Omit<DateTime, 'flags'> {
  return { year, date: [month, day], time: [hour, minute, second], weekday };
}

function read(text: string, now: (() => LocalTime) | undefined): DateTime | undefined {
  const dateTime: DateTime = { flags: 0 };
  if (text === NOTHING) return dateTime;
  for (const word of text.trim().split(/\s+|(?<=\d)t(?=\d)/i)) {
    const time = word === 'now' ? currentTime(now) : undefined;
    const flag = time?.isSummerTime ? SUMMER_TIME : FLAGS.get(word);
    const parts = time ? fromLocalTime(time) : flag ? {} : readWord(word);
    if (!parts || Object.keys(parts).some((part) => part in dateTime)) return undefined;
    Object.assign(dateTime, parts, { flags: dateTime.flags | (flag ?? 0) });
  }
  return dateTime;
}

/** The seconds since 1970 on the wall clock. */
function toNumber(bits: bigint): number {
  const { year = 1970, date: [month, day] = [1, 1], time = [0, 0, 0] } = unpack(bits);
  return Date.UTC(year, month - 1, day, ...time) / 1000;
}

function fromSeconds(seconds: number): DateTime {
  const wall = new Date(Math.trunc(seconds) * 1000);
  return {
    year: wall.getUTCFullYear(),
    date: [wall.getUTCMonth() + 1, wall.getUTCDate()],
    time: [wall.getUTCHours(), wall.getUTCMinutes(), wall.getUTCSeconds()],
    weekday: wall.getUTCDay() || 7,
    flags: 0,
  };
}

/** The datum is the payload as one number. */
function dateTimeType(id: string, name: string): DatapointType<bigint> {
  const example = '2027-03-09 06:30:00 tuesday';
  const checked = (dateTime: DateTime | undefined, written: string | number): bigint => {
    if (dateTime && isValid(dateTime)) return pack(dateTime);
    throw invalidValue(written, id, name, `a date and time such as ${example}, or now`);
  };
  return {
    id,
    name,
    kind: 'compound',
    bits: SIZE * 8,
    example,
    zero: pack({ flags: 0 }),
    parse: (text, now) => checked(read(text, now), text),
    format,
    toValue: format,
    encode: (bits) => writeBigInteger(bits, SIZE),
    decode(payload) {
      const bits = readBigUnsigned(payload, SIZE);
      if (bits === undefined) return undefined;
      const dateTime = unpack(bits);
      return isValid(dateTime) ? pack(dateTime) : undefined;
    },
    compare: (a, b) => ascending(toNumber(a), toNumber(b)),
    toNumber,
    fromNumber: (seconds) => checked(fromSeconds(seconds), seconds),
  };
}

export const dateTimes = defineFamily(dateTimeType, { usual: 1, subtypes: { 1: 'date and time' } });
