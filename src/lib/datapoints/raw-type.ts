import { compareByBytes } from '../base/text';
import type { DatapointType, Payload } from './datapoint-type';
import { invalidValue, itself } from './family';
import { spellPayload } from './payload';

/** What an extended frame carries. */
const MOST_BYTES = 253;
const SMALL_VALUES = new Map(Object.entries({ 0: ':00', off: ':00', 1: ':01', on: ':01' }));

/** Any payload, as hexadecimal text: `0c1a` for bytes, `:01` for a value of up to 6 bits. The datum is that text. */
export function rawType(id: string): DatapointType<string> {
  const name = 'raw bytes';
  const refuse = (text: string | number): never => {
    throw invalidValue(text, id, name, 'hexadecimal bytes such as 0c1a, or :00 to :3f for a value of up to 6 bits');
  };
  const parse = (text: string): string => {
    const digits = text.length > 6 * MOST_BYTES ? '' : text.toLowerCase().replace(/0x|[\s$]/g, '');
    const isValid = /^(?::[0-3][\da-f]|(?:[\da-f]{2})+)$/.test(digits) && digits.length <= 2 * MOST_BYTES;
    return isValid ? digits : (SMALL_VALUES.get(digits) ?? refuse(text));
  };
  const toNumber = (text: string): number => parseInt(text.replace(':', ''), 16);
  return {
    id,
    name,
    kind: 'compound',
    bits: 0,
    example: '0c1a',
    zero: ':00',
    parse,
    format: itself,
    toValue: itself,
    encode: (text): Payload =>
      text.startsWith(':') ? toNumber(text) : Uint8Array.from(text.match(/../g) ?? [], (byte) => parseInt(byte, 16)),
    decode: (payload) =>
      typeof payload === 'number' || (payload.length > 0 && payload.length <= MOST_BYTES)
        ? spellPayload(payload)
        : undefined,
    compare: (a, b) => a.length - b.length || compareByBytes(a, b),
    toNumber,
    // A number does not tell how many bytes are meant.
    fromNumber: (number) => SMALL_VALUES.get(String(number)) ?? refuse(number),
  };
}
