import { KnxError } from '../base/errors';
import type { LocalTime } from '../time/time-zone';
import type { DatapointType, Datum, Value } from './datapoint-type';
import { invalidValue } from './family';
import { respell } from './loose-text';
import { localTimeOf } from './now';
import { formatDecimal, readInteger } from './numbers';
import { familyOf } from './registry';

type Now = () => LocalTime;

/** For people and scripts: all that `parse` takes, and also `ON`, `Yes`, `No alarm`, `21,5`, `21.5 °C` or `6:30`. */
export function parseLoosely(type: DatapointType, text: string, now?: Now): Datum {
  const spelling = type.kind === 'text' ? text : respell(type, text);
  if (spelling === text) return type.parse(text, now);
  try {
    return type.parse(spelling, now);
  } catch {
    // The error should quote what was typed.
    return type.parse(text, now);
  }
}

/** For a text that an engine reported or stored, which may be out of range because a device sent it so. */
export function readBack(type: DatapointType, text: string): Datum {
  return type.parseReported ? type.parseReported(text) : type.parse(text);
}

/** For the other side of `lt` or `gt`: 20.5 stays 20.5 even if the object's precision is 1. Only for `compare`. */
export function parseLimit(type: DatapointType, text: string, now?: Now): Datum {
  return type.parseUnrounded ? type.parseUnrounded(text) : type.parse(text, now);
}

/** For programs: the reverse of `toValue`. A text is read loosely, and a `Date` in this machine's time zone. */
export function fromValue(type: DatapointType, value: Value | bigint | Date, now?: Now): Datum {
  if (typeof value === 'string') return parseLoosely(type, value, now);
  if (typeof value === 'number' || typeof value === 'bigint') return fromNumeric(type, value);
  if (typeof value === 'boolean' && familyOf(type) <= 2) return type.parse(value ? '1' : '0');
  if (value instanceof Date && !Number.isNaN(value.getTime()) && takesNow(type)) {
    return type.parse('now', () => localTimeOf(value));
  }
  const example = JSON.stringify(type.toValue(type.parse(type.example)));
  throw new KnxError('value', `Type ${type.id} (${type.name}) cannot hold ${describe(value)}`, {
    hint: `Give it a ${typeScriptType(type)}, such as ${example}.`,
  });
}

function fromNumeric(type: DatapointType, value: number | bigint): Datum {
  const number = Number(value);
  if (!Number.isFinite(number)) throw invalidValue(number, type.id, type.name, `a value such as ${type.example}`);
  // A step code, the code of a mode, or a colour such as 0xff8000.
  const isCode = (type.kind === 'choice' || type.kind === 'colour') && familyOf(type) !== 2 && Number.isInteger(number);
  return isCode ? type.fromNumber(number) : type.parse(String(value));
}

function takesNow(type: DatapointType): boolean {
  return type.kind === 'time' || type.kind === 'date' || familyOf(type) === 19;
}

/** Programs without types can pass anything. */
function describe(value: unknown): string {
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'an invalid date' : 'a date';
  if (typeof value === 'function') return 'a function';
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}

/** For people: `21.5 °C`, `50 %`, `90°`, `2 (normal)`. */
export function textWithUnit(type: Pick<DatapointType, 'unit' | 'meaningOf'>, text: string): string {
  const { unit } = type;
  const meaning = type.meaningOf?.(text);
  if (meaning !== undefined) return `${text} (${meaning})`;
  if (unit === undefined) return text;
  return unit === '°' ? `${text}°` : `${text} ${unit}`;
}

/** As pyknx's read script prints a value: `True`, `21.0`, `comfort`. */
export function pyknxText(type: DatapointType, datum: Datum): string {
  const value = type.toValue(datum);
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (typeof value === 'string' || type.range?.integer) return String(value);
  const text = formatDecimal(value, 1e16);
  return Number.isNaN(readInteger(text)) ? text : `${text}.0`;
}

/** The type of `toValue`'s result, for generated declarations. */
export function typeScriptType(type: DatapointType): string {
  if (type.kind === 'boolean') return 'boolean';
  if (type.kind !== 'number') return 'string';
  return type.bits > 32 ? 'number | string' : 'number';
}

/** The typed value behind an engine's text. A text that the type cannot read stays text. */
export function valueOf(type: DatapointType, text: string): Value {
  try {
    const value = type.toValue(readBack(type, text));
    // A shutter's position is in whole percent, and the byte for its 50 would read as 50.2.
    return type.id === '5.001' && /^\d+$/.test(text) ? Number(text) : value;
  } catch {
    return text;
  }
}
