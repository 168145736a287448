import type { DatapointType } from '../datapoint-type';
import { defineFamily, invalidValue } from '../family';
import { type IntegerSubtype, integerType } from '../integer-type';
import { describeRange, readDecimal, roundToDigits } from '../numbers';

/** A subtype whose byte spans 0 to `max`, shown with `digits` significant digits. */
interface ScaledSubtype {
  readonly name: string;
  readonly unit: string;
  readonly max: number;
  readonly digits: number;
}

const BYTE = { bytes: 1, signed: false } as const;

/** Formulas and comparisons use the raw byte, as in linknx: only the text and the `Value` are scaled. */
function scaledType(id: string, { name, unit, max, digits }: ScaledSubtype): DatapointType<number> {
  const shown: number[] = [];
  const toValue = (byte: number): number => (shown[byte] ??= roundToDigits((byte * max) / 255, digits));
  return {
    ...integerType(id, BYTE, [name]),
    unit,
    range: { min: 0, max, integer: false },
    example: String(max / 5),
    parse(text) {
      const number = readDecimal(text);
      if (number >= 0 && number <= max) return Math.round((number * 255) / max);
      throw invalidValue(text, id, name, describeRange('a number', 0, max, unit));
    },
    format: (byte) => String(toValue(byte)),
    toValue,
  };
}

export const unsigned8 = defineFamily(
  (id, subtype: IntegerSubtype | ScaledSubtype) =>
    'max' in subtype ? scaledType(id, subtype) : integerType(id, BYTE, subtype),
  {
    whole: ['8-bit unsigned'],
    subtypes: {
      1: { name: 'percentage', unit: '%', max: 100, digits: 3 },
      3: { name: 'angle', unit: '°', max: 360, digits: 4 },
      4: ['percentage to 255', '%'],
      5: ['decimal factor'],
      6: ['tariff', undefined, { highest: 254 }],
      10: ['counter', 'counter pulses'],
      100: ['fan stage'],
    },
  },
);
