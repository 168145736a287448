import type { DatapointType, Payload } from './datapoint-type';
import { ascending, invalidValue, itself } from './family';
import { describeRange, formatDecimal, readDecimal, roundToDigits, roundToStep } from './numbers';

export interface FloatLayout {
  readonly bits: number;
  readonly min: number;
  readonly max: number;
  /** The most significant digits that a text has. */
  readonly digits: number;
  /** The closest number that the bus can carry. */
  readonly nearest: (number: number) => number;
  readonly encode: (number: number) => Payload;
  readonly decode: (payload: Payload) => number | undefined;
}

export type FloatSubtype = readonly [name: string, unit?: string, min?: number];

/** The codec of families 9 and 14. With a `step`, values are multiples of it, whatever the bus makes of them. */
export function floatType(
  id: string,
  layout: FloatLayout,
  subtype: FloatSubtype,
  step?: number,
): DatapointType<number> {
  const [name, unit, min = layout.min] = subtype;
  const { max } = layout;
  const checked = (number: number, lowest: number, written: string | number): number => {
    if (number >= lowest && number <= max) return number;
    throw invalidValue(written, id, name, describeRange('a number', min, max, unit));
  };
  const round =
    step === undefined
      ? layout.nearest
      : (number: number): number => {
          const multiple = roundToDigits(roundToStep(number, step), layout.digits);
          return multiple >= layout.min && multiple <= max ? multiple : layout.nearest(number);
        };
  return {
    id,
    name,
    kind: 'number',
    bits: layout.bits,
    unit,
    range: { min, max, integer: false },
    example: formatDecimal(round(21.5)),
    zero: 0,
    parse: (text) => round(checked(readDecimal(text), min, text)),
    parseReported: (text) => round(checked(readDecimal(text), layout.min, text)),
    parseUnrounded: (text) => checked(readDecimal(text), min, text),
    format: (number) => formatDecimal(number),
    toValue: itself,
    encode: layout.encode,
    decode(payload) {
      const number = layout.decode(payload);
      return number === undefined || step === undefined ? number : round(number);
    },
    compare: ascending,
    toNumber: itself,
    fromNumber: (number) => round(checked(number, min, number)),
    roundedTo: (precision) => floatType(id, layout, subtype, precision),
  };
}
