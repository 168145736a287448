import { KnxError, quote } from '../../base/errors';
import { twoDigits } from '../../time/time-zone';
import type { DatapointType, Datum, NumberRange, Payload } from '../../datapoints/datapoint-type';
import { formatPayload, readUnsigned } from '../../datapoints/payload';
import { datapointType, familyOf, hasCodec } from '../../datapoints/registry';
import { fromValue } from '../../datapoints/values';
import type { PageValue } from './model';

/** Converts between telegrams and the values that CometVisu's files compare with and send. */
export interface Transform {
  /** Undefined for a payload that does not fit. */
  decode(payload: Payload): PageValue | undefined;
  /** Throws a `value` error. */
  encode(value: PageValue): Payload;
  readonly range?: NumberRange;
  /** What is sent in place of a value that may not fit. Without it, a number is held to the range. */
  readonly convert?: (value: PageValue) => PageValue;
}

/** DPT 3 as CometVisu reads it since 2021. Older files send the raw four bits. */
export const STEP_PERCENT = 'DPT:3:percent';

const HVAC_MODES = ['auto', 'comfort', 'standby', 'economy', 'building_protection'];

export function toPageValue(type: DatapointType, datum: Datum): PageValue {
  const value = type.toValue(datum);
  if (type.kind === 'date') return String(value).replace(/\d+/g, (part) => twoDigits(Number(part)));
  return typeof value === 'boolean' ? Number(value) : value;
}

/** A slider's steps may be finer than a whole-number type. */
export function fromPageValue(type: DatapointType, value: PageValue): Datum {
  const isFraction = type.range?.integer && /^-?\d+\.\d+$/.test(String(value));
  return fromValue(type, isFraction ? Math.round(Number(value)) : value);
}

function numberIn(value: PageValue): number {
  return String(value).trim() === '' ? NaN : Number(value);
}

function toBit(value: PageValue): PageValue {
  return Number.isNaN(numberIn(value)) ? value : Number(numberIn(value) !== 0);
}

/**
 * As in CometVisu, where one slider may feed a dimmer and a switch: any number but 0 is on, and one outside the range
 * becomes the range's end. A word that means nothing stays as it is, to be refused.
 */
export function nearestValue({ convert, range }: Transform, value: PageValue): PageValue {
  if (convert) return convert(value);
  const number = numberIn(value);
  return range && number < range.min ? range.min : range && number > range.max ? range.max : value;
}

function typed(type: DatapointType, show = (datum: Datum) => toPageValue(type, datum)): Transform {
  return {
    range: type.range,
    convert:
      type.kind === 'boolean' ? toBit : familyOf(type) === 16 ? (value) => String(value).slice(0, 14) : undefined,
    decode(payload) {
      const datum = type.decode(payload);
      return datum === undefined ? undefined : show(datum);
    },
    encode: (value) => type.encode(fromPageValue(type, value)),
  };
}

/** 33 % travels as the byte for 32.9 %. It comes back as 33, so that a mapping for 33 matches and steps do not drift. */
function scaled(type: DatapointType): Transform {
  return typed(type, (datum) => {
    const value = Number(type.toValue(datum));
    return type.parse(String(Math.round(value))) === datum ? Math.round(value) : value;
  });
}

function wholeNumber(value: PageValue, min: number, max: number): number {
  const number = value === '' ? NaN : Math.round(Number(value));
  if (number >= min && number <= max) return number;
  throw new KnxError('value', `${quote(String(value))} is not a number from ${min} to ${max}`);
}

/** One byte, or up to six bits, as a number that counts from `min`. */
function code(min: number, max: number, isByte: boolean): Transform {
  return {
    range: { min, max, integer: true },
    decode(payload) {
      const bits = readUnsigned(payload, 1);
      return bits === undefined ? undefined : (bits & (max - min)) + min;
    },
    encode(value) {
      const bits = wholeNumber(value, min, max) - min;
      return isByte ? Uint8Array.of(bits) : bits;
    },
  };
}

const stepPercent: Transform = {
  range: { min: -100, max: 100, integer: false },
  // Beyond the range is stop, not the largest step.
  convert: (value) => value,
  decode(payload) {
    const bits = readUnsigned(payload, 1);
    if (bits === undefined) return undefined;
    return bits & 7 ? (bits & 8 ? 100 : -100) / 2 ** ((bits & 7) - 1) : 0;
  },
  encode(value) {
    const percent = Number(value);
    if (Number.isNaN(percent)) throw new KnxError('value', `${quote(String(value))} is not a percentage`);
    const size = Math.abs(percent);
    return (percent > 0 ? 8 : 0) | (size < 1 || size > 100 ? 0 : 7 - Math.floor(Math.log2(size)));
  },
};

const hvacMode: Transform = {
  decode: (payload) => HVAC_MODES[readUnsigned(payload, 1) ?? -1],
  encode(value) {
    const mode = /^[0-4]$/.test(String(value)) ? Number(value) : HVAC_MODES.indexOf(String(value).toLowerCase());
    if (mode >= 0) return Uint8Array.of(mode);
    throw new KnxError('value', `${quote(String(value))} is not a heating mode`, {
      hint: `Use one of ${HVAC_MODES.join(', ')}.`,
    });
  },
};

const raw: Transform = {
  decode: formatPayload,
  encode(value) {
    if (/^([\da-f]{2}){1,253}$/i.test(String(value))) return Buffer.from(String(value), 'hex');
    throw new KnxError('value', `${quote(String(value))} is not hexadecimal bytes, such as 0c1a`);
  },
};

const NAMED = new Map([
  ['raw', raw],
  ['int', typed(datapointType('5.xxx'))],
  ['float', typed(datapointType('9.xxx'))],
  [STEP_PERCENT, stepPercent],
  ['DPT:20.102', hvacMode],
]);

const FAMILIES = new Map([
  [2, code(0, 3, false)],
  [3, code(0, 15, false)],
  [16, typed(datapointType('16.001'))],
  [18, code(1, 256, true)],
  [24, typed(datapointType('28.001'))],
  [26, code(1, 128, true)],
]);

/** The transform of a name such as `DPT:9.001`, if there is one. */
export function findTransform(name: string): Transform | undefined {
  const [, main, subtype = ''] = /^DPT:(\d{1,3})(\.\w{1,5})?$/.exec(name) ?? [];
  const special = NAMED.get(name) ?? FAMILIES.get(Number(main));
  if (special || main === undefined) return special;
  const type = listedType(`${main}${subtype}`) ?? listedType(main);
  if (!type) return undefined;
  if (type.id === '5.001' || type.id === '5.003') return scaled(type);
  // Files expect these as plain whole numbers, whatever scale or words the subtype has.
  return typed([5, 6, 7, 8, 12, 13, 20].includes(familyOf(type)) ? datapointType(`${main}.xxx`) : type);
}

/** As in CometVisu, an unknown transform shows the bytes. */
export function transformOf(name: string): Transform {
  return findTransform(name) ?? raw;
}

function listedType(name: string): DatapointType | undefined {
  try {
    const type = datapointType(name);
    return hasCodec(type) ? type : undefined;
  } catch (error) {
    if (error instanceof KnxError) return undefined;
    throw error;
  }
}
