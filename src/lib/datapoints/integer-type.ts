import type { DatapointType } from './datapoint-type';
import { ascending, invalidValue } from './family';
import { describeRange, readDecimal, readInteger, roundToDigits, roundToWhole } from './numbers';
import { readUnsigned, writeInteger } from './payload';

export interface IntegerLayout {
  readonly bytes: 1 | 2 | 4;
  readonly signed: boolean;
}

export interface IntegerScale {
  /** What one count on the bus is worth. */
  readonly step?: number;
  /** The highest count that is a value; those above it mean "invalid". */
  readonly highest?: number;
}

export type IntegerSubtype = readonly [name: string, unit?: string, scale?: IntegerScale];

/** The codec of families 5 to 8, 12 and 13. The datum is the count on the bus. */
export function integerType(
  id: string,
  { bytes, signed }: IntegerLayout,
  [name, unit, scale = {}]: IntegerSubtype,
): DatapointType<number> {
  const counts = 256 ** bytes;
  const lowest = signed ? -counts / 2 : 0;
  const { step = 1, highest = lowest + counts - 1 } = scale;
  const integer = step >= 1;
  const valueOf = (count: number): number => (integer ? count * step : roundToDigits(count * step, 15));
  const [min, max] = [valueOf(lowest), valueOf(highest)];
  const countOf = (number: number, written: string | number): number => {
    if (number >= min && number <= max) return roundToWhole(number / step);
    throw invalidValue(written, id, name, describeRange(integer ? 'a whole number' : 'a number', min, max, unit));
  };
  return {
    id,
    name,
    kind: 'number',
    bits: bytes * 8,
    unit,
    range: { min, max, integer },
    example: String(valueOf(42)),
    zero: 0,
    parse: (text) => countOf(integer ? readInteger(text) : readDecimal(text), text),
    format: (count) => String(valueOf(count)),
    toValue: valueOf,
    encode: (count) => writeInteger(count, bytes),
    decode(payload) {
      const unsigned = readUnsigned(payload, bytes);
      if (unsigned === undefined) return undefined;
      const count = signed && unsigned >= counts / 2 ? unsigned - counts : unsigned;
      return count > highest ? undefined : count;
    },
    compare: ascending,
    toNumber: valueOf,
    fromNumber: (number) => countOf(integer ? Math.trunc(number) : number, number),
  };
}

export function integerCodec(layout: IntegerLayout): (id: string, subtype: IntegerSubtype) => DatapointType<number> {
  return (id, subtype) => integerType(id, layout, subtype);
}
