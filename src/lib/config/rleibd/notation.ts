import { KnxError, quote } from '../../base/errors';
import { formatGroupAddress, type GroupAddress, parseGroupAddress } from '../../datapoints/address';
import type { DatapointType, Datum } from '../../datapoints/datapoint-type';
import { parseLoosely } from '../../datapoints/values';

// How rleibd writes addresses and values.

export function looksLikeAddress(text: string): boolean {
  return /^\d+([./]\d+){1,2}$/.test(text);
}

/** `1.2.3` or `1/2/3`. */
export function parseAddress(text: string): GroupAddress {
  try {
    if (looksLikeAddress(text.trim())) return parseGroupAddress(text.replaceAll('.', '/'));
  } catch {
    // The error should quote what was written.
  }
  throw new KnxError('value', `${quote(text)} is not a group address`, {
    hint: 'Write it as 1.2.3 or 1/2/3, with parts up to 31.7.255.',
  });
}

export function dottedAddress(address: GroupAddress): string {
  return formatGroupAddress(address).replaceAll('/', '.');
}

export function hasPlainNumber({ kind }: DatapointType): boolean {
  return kind === 'boolean' || kind === 'number' || kind === 'choice';
}

/** A value without unit or words. A percentage is whole where it can be: the bus carries 50 % as 50.2. */
export function plainNumber(type: DatapointType, datum: Datum): number {
  if (type.kind !== 'number') return type.toNumber(datum);
  const number = Number(type.toValue(datum));
  return type.id === '5.001' && type.parse(String(Math.round(number))) === datum ? Math.round(number) : number;
}

/** What `%v` stands for. */
export function plainText(type: DatapointType, datum: Datum): string {
  return hasPlainNumber(type) && type.bits <= 32 ? String(plainNumber(type, datum)) : type.format(datum);
}

/** The reverse of `plainText`, which takes the type's own words too. */
export function parsePlain(type: DatapointType, text: string): Datum {
  return type.kind === 'choice' && /^\d+$/.test(text) ? type.fromNumber(Number(text)) : parseLoosely(type, text);
}

export function checkTriggerName(name: string): string {
  if (/^[ -~]{1,200}$/.test(name)) return name;
  throw new KnxError('value', `${quote(name)} cannot be the name of a trigger`, {
    hint: 'Use up to 200 ASCII characters.',
  });
}
