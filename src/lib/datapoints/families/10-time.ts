import { twoDigits } from '../../time/time-zone';
import type { DatapointType } from '../datapoint-type';
import { ascending, defineFamily, invalidValue } from '../family';
import { currentTime } from '../now';
import { readUnsigned } from '../payload';

const DAY = 86_400;
/** The bus numbers them from 1; 0 is "no day". */
export const WEEKDAYS = ['monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday', 'sunday'];
const TIME = /^(?:([a-z]+) )?\s*\+?(\d+)\s*:\s*\+?(\d+)\s*:\s*\+?(\d+)$/;

function pack(weekday: number, hour: number, minute: number, second: number): number | undefined {
  const valid = hour < 24 && minute < 60 && second < 60;
  return valid ? weekday * DAY + hour * 3600 + minute * 60 + second : undefined;
}

function read(text: string): number | undefined {
  const [, day, hour, minute, second] = TIME.exec(text) ?? [];
  const weekday = day === undefined ? 0 : WEEKDAYS.indexOf(day) + 1 || undefined;
  return weekday === undefined ? undefined : pack(weekday, Number(hour), Number(minute), Number(second));
}

const hourOf = (time: number): number => Math.floor((time % DAY) / 3600);
const minuteOf = (time: number): number => Math.floor(time / 60) % 60;
const format = (time: number): string =>
  `${twoDigits(hourOf(time))}:${twoDigits(minuteOf(time))}:${twoDigits(time % 60)}`;

/** The datum is the second of the day, plus a day for each weekday. linknx's text leaves the weekday out. */
function timeType(id: string, name: string): DatapointType<number> {
  const refuse = (text: string | number): never => {
    throw invalidValue(text, id, name, 'a time such as 06:30:00, or now');
  };
  return {
    id,
    name,
    kind: 'time',
    bits: 24,
    example: '06:30:00',
    zero: 0,
    parse(text, now) {
      if (text !== 'now') return read(text) ?? refuse(text);
      const { weekday, hour, minute, second } = currentTime(now);
      return pack(weekday, hour, minute, second) ?? refuse(text);
    },
    format,
    toValue: format,
    encode: (time) => Uint8Array.of((Math.floor(time / DAY) << 5) | hourOf(time), minuteOf(time), time % 60),
    decode(payload) {
      const bits = readUnsigned(payload, 3);
      return bits === undefined ? undefined : pack(bits >> 21, (bits >> 16) & 31, (bits >> 8) & 63, bits & 63);
    },
    compare: ascending,
    toNumber: (time) => time % DAY,
    fromNumber: (seconds) => (seconds >= 0 && seconds < DAY ? Math.trunc(seconds) + 0 : refuse(seconds)),
  };
}

export const times = defineFamily(timeType, { usual: 1, subtypes: { 1: 'time of day' } });
