import type { Payload } from './datapoint-type';

/** Hexadecimal, such as `0c1a`. A value of up to 6 bits reads as one byte. */
export function formatPayload(payload: Payload): string {
  if (typeof payload === 'number') return payload.toString(16).padStart(2, '0');
  let text = '';
  for (const byte of payload) text += formatPayload(byte);
  return text;
}

/** The big-endian number in the first `size` bytes (up to 6). Like linknx, it takes a 6-bit value for one byte. */
export function readUnsigned(payload: Payload, size: number): number | undefined {
  if (typeof payload === 'number') return size === 1 ? payload : undefined;
  if (payload.length < size) return undefined;
  let number = 0;
  for (let index = 0; index < size; index++) number = number * 256 + (payload[index] ?? 0);
  return number;
}

/** The low `size` bytes (up to 4) of a signed or unsigned number, big-endian. */
export function writeInteger(number: number, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  for (let index = size - 1, rest = number; index >= 0; index--, rest >>= 8) bytes[index] = rest;
  return bytes;
}

/** As `readUnsigned`, for any size. */
export function readBigUnsigned(payload: Payload, size: number): bigint | undefined {
  if (typeof payload === 'number') return size === 1 ? BigInt(payload) : undefined;
  if (payload.length < size) return undefined;
  return payload.subarray(0, size).reduce((number, byte) => (number << 8n) | BigInt(byte), 0n);
}

/** As `writeInteger`, for any size. */
export function writeBigInteger(number: bigint, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  for (let index = size - 1, rest = number; index >= 0; index--, rest >>= 8n) bytes[index] = Number(rest & 255n);
  return bytes;
}

/** As `formatPayload`, but a value of up to 6 bits is told from a byte by a colon: `:01`. */
export function spellPayload(payload: Payload): string {
  return `${typeof payload === 'number' ? ':' : ''}${formatPayload(payload)}`;
}
