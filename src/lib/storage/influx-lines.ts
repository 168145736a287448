import type { DatapointType } from '../datapoints/datapoint-type';
import { readBack } from '../datapoints/values';
import type { Change } from './backend';
import { RESERVED_PREFIX, standIn } from './file-names';

/**
 * A field keeps the type of its first value, and linknx may have written that. So a change has several
 * spellings, which are tried in this order.
 */
export type Spellings = readonly string[];

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;

/** The id, unless the line protocol cannot carry it. */
export function measurementOf(id: string): string {
  return /^$|^#|[\\\p{Cc}\p{Cs}]/u.test(id) || id.length > 1000 || id.startsWith(RESERVED_PREFIX) ? standIn(id) : id;
}

export function valueLines({ id, text, type }: Change): Spellings {
  const number = isExactNumber(text) ? text : undefined;
  const fields = [
    type.kind === 'number' ? number : undefined,
    text === 'true' || text === 'false' ? text : undefined,
    quoted(text),
    number,
  ];
  return fields.flatMap((field) => (field ? line(id, `val=${field}`, '0') : []));
}

/** Where `val` cannot hold the whole value, the field `text` does. */
export function historyLines({ id, text, type, time, serial }: Change): Spellings {
  const exact = `text=${quoted(text)}`;
  const isNumber = type.kind === 'number' && NUMBER.test(text);
  const rounded = /^-?\d+$/.test(text) ? text : String(Math.round(Number(text)));
  const integer = `val=${rounded}i${rounded === text && isExactNumber(text) ? '' : `,${exact}`}`;
  const float = `val=${text}${isExactNumber(text) ? '' : `,${exact}`}`;
  const fitsInteger = isNumber && Math.abs(Number(text)) <= 2 ** 63;
  const fields = [
    type.kind === 'boolean' ? `val=${truthOf(text, type)}` : undefined,
    type.id.startsWith('2.') ? `val=${truthOf(text, type)},${exact}` : undefined,
    fitsInteger && type.range?.integer ? integer : undefined,
    isNumber ? float : undefined,
    fitsInteger ? integer : undefined,
    // A text in place of an infinite number would make the field refuse the numbers that follow.
    type.kind === 'number' && !isNumber ? undefined : `val=${quoted(text)}`,
    exact,
  ];
  // Points with the same time would overwrite each other.
  const nanoseconds = `${Math.floor(time)}${String(serial % 1_000_000).padStart(6, '0')}`;
  return [...new Set(fields)].flatMap((field) => (field ? line(id, field, nanoseconds) : []));
}

function truthOf(text: string, type: DatapointType): 't' | 'f' {
  return type.toNumber(readBack(type, text)) === 0 ? 'f' : 't';
}

function isExactNumber(text: string): boolean {
  return NUMBER.test(text) && (!/^-?\d+$/.test(text) || Number.isSafeInteger(Number(text)));
}

function quoted(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&')}"`;
}

function line(id: string, fields: string, time: string): string {
  return `${measurementOf(id).replace(/[, ]/g, '\\$&')} ${fields} ${time}`;
}
