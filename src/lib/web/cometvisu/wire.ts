// How CometVisu's backend protocol spells addresses and values.
import { KnxError, quote } from '../../base/errors';
import { type GroupAddress, parseGroupAddress } from '../../datapoints/address';
import type { Payload } from '../../datapoints/datapoint-type';
import { formatPayload } from '../../datapoints/payload';
import { transformOf } from '../visu/transforms';

const WRITE_BITS = 0x80;
const SMALL_VALUE_BITS = 0x3f;

/** Clients up to 0.5.2 send a plain value, and its type in `d`. */
const PLAIN_TYPES = new Map(
  Object.entries({ 1: 'DPT:1', 3: 'DPT:3', 5: 'DPT:5.001', 51: 'DPT:5', 5001: 'DPT:5', 9: 'DPT:9', 16: 'DPT:16' }),
);

/** A bare number is decimal here, whereas in linknx.xml it is hexadecimal. */
export function parseAddress(text: string): GroupAddress {
  if (text.includes('/')) return parseGroupAddress(text);
  if (/^\d{1,5}$/.test(text) && Number(text) <= 0xffff) return Number(text);
  throw new KnxError('value', `${quote(text)} is not a group address`, { hint: 'Write it as 1/2/3.' });
}

/** A write starts with the header byte `80`, which also holds a value of up to 6 bits. */
export function parseWrittenValue(value: string, plainType: string | null): Payload {
  if (plainType !== null) {
    const transform = PLAIN_TYPES.get(plainType);
    if (transform !== undefined) return transformOf(transform).encode(value);
    throw new KnxError('value', `d=${quote(plainType)} is not one of ${[...PLAIN_TYPES.keys()].join(', ')}`);
  }
  const bytes = Buffer.from(/^([\da-f]{2}){1,254}$/i.test(value) ? value : '', 'hex');
  const [header = 0] = bytes;
  if ((header & ~SMALL_VALUE_BITS) === WRITE_BITS)
    return bytes.length === 1 ? header & SMALL_VALUE_BITS : bytes.subarray(1);
  throw new KnxError('value', `v=${quote(value)} is not a value to write`, {
    hint: 'Send 80 to bf for up to 6 bits, or 80 and the bytes, such as 800c1a.',
  });
}

/** A read gives the data alone. */
export function formatReadValue(payload: Payload): string {
  return formatPayload(payload).toUpperCase();
}
