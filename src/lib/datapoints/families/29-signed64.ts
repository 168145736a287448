import type { DatapointType } from '../datapoint-type';
import { ascending, defineFamily, invalidValue } from '../family';
import { describeRange, readInteger } from '../numbers';
import { readBigUnsigned, writeBigInteger } from '../payload';

const MIN = -(2n ** 63n);
const MAX = 2n ** 63n - 1n;

function signed64Type(id: string, [name, unit]: readonly [name: string, unit?: string]): DatapointType<bigint> {
  const checked = (number: bigint | undefined, written: string | number): bigint => {
    if (number !== undefined && number >= MIN && number <= MAX) return number;
    throw invalidValue(written, id, name, describeRange('a whole number', MIN, MAX, unit));
  };
  return {
    id,
    name,
    kind: 'number',
    bits: 64,
    unit,
    range: { min: Number(MIN), max: Number(MAX), integer: true },
    example: '42',
    zero: 0n,
    parse: (text) => checked(Number.isFinite(readInteger(text)) ? BigInt(text) : undefined, text),
    format: String,
    toValue: (number) => (Number.isSafeInteger(Number(number)) ? Number(number) : String(number)),
    encode: (number) => writeBigInteger(number, 8),
    decode(payload) {
      const unsigned = readBigUnsigned(payload, 8);
      return unsigned === undefined ? undefined : BigInt.asIntN(64, unsigned);
    },
    compare: ascending,
    toNumber: Number,
    fromNumber: (number) => checked(Number.isFinite(number) ? BigInt(Math.trunc(number)) : undefined, number),
  };
}

export const signed64 = defineFamily(signed64Type, {
  whole: ['64-bit signed'],
  subtypes: { 10: ['active energy', 'Wh'], 11: ['apparent energy', 'VAh'], 12: ['reactive energy', 'VARh'] },
});
