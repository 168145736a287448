import type { FloatLayout } from './float-type';
import { formatDecimal, readDecimal, readInteger, roundToWhole } from './numbers';
import { readUnsigned, writeInteger } from './payload';

/** How the bits of one field are written. */
export interface FieldCodec {
  readonly bits: number;
  /** Completes "brightness is ...". */
  readonly allowed: string;
  /** Undefined leaves the field out of the text, and an empty text shows its name alone. */
  readonly format: (bits: number) => string | undefined;
  readonly parse: (text: string) => number | undefined;
  /** The bits of a field that is left out. Without it, only a validity flag lets one leave the field out. */
  readonly absent?: number;
  /** Whether formulas can count with its text. */
  readonly isQuantity?: boolean;
}

interface Measure {
  readonly signed?: boolean;
  readonly unit?: string;
  /** What one count is worth. */
  readonly step?: number;
  /** Enough to tell any two counts apart. */
  readonly decimals?: number;
  /** What the count 0 is called. */
  readonly first?: number;
}

export function measure(
  bits: number,
  { signed = false, unit = '', step = 1, decimals = 0, first = 0 }: Measure = {},
): FieldCodec {
  const counts = 2 ** bits;
  const shown = (count: number): number => Number((count * step + first).toFixed(decimals));
  const [min, max] = signed ? [shown(-counts / 2), shown(counts / 2 - 1)] : [first, shown(counts - 1)];
  return {
    bits,
    allowed: `${min} to ${max}${unit}`,
    isQuantity: true,
    format: (count) => `${shown(signed && count >= counts / 2 ? count - counts : count)}${unit}`,
    parse(text) {
      const number = numberBefore(unit, text);
      const valid = number >= min && number <= max && (decimals > 0 || Number.isInteger(number));
      return valid ? (roundToWhole((number - first) / step) + counts) % counts : undefined;
    },
  };
}

/** A number as family 9 or 14 carries it. `invalid` is how the bus says that there is none. */
export function float(layout: FloatLayout, unit: string, invalid: number): FieldCodec {
  const bytes = layout.bits / 8;
  return {
    bits: layout.bits,
    allowed: `a number in ${unit}`,
    absent: invalid,
    isQuantity: true,
    format(bits) {
      const number = layout.decode(writeInteger(bits, bytes));
      return number === undefined ? undefined : `${formatDecimal(number)}${unit}`;
    },
    parse(text) {
      const number = numberBefore(unit, text);
      return number >= layout.min && number <= layout.max ? readUnsigned(layout.encode(number), bytes) : undefined;
    },
  };
}

/** A word for each code. A code without one is written as its number. */
export function words(bits: number, byCode: Readonly<Record<number, string>>): FieldCodec {
  const codes = new Map(Object.entries(byCode).map(([code, word]) => [word, Number(code)]));
  return {
    bits,
    allowed: [...codes.keys()].join(', '),
    format: (code) => byCode[code] ?? String(code),
    parse(text) {
      const code = codes.get(text) ?? readInteger(text);
      return code >= 0 && code < 2 ** bits ? code : undefined;
    },
  };
}

const FLAG_WORDS = new Map(Object.entries({ '': 1, 1: 1, on: 1, true: 1, yes: 1, 0: 0, off: 0, false: 0, no: 0 }));

/** One bit, whose name stands in the text when it is set. */
export const FLAG: FieldCodec = {
  bits: 1,
  allowed: 'named if it applies',
  absent: 0,
  format: (bit) => (bit ? '' : undefined),
  parse: (text) => FLAG_WORDS.get(text),
};

/** A field that is sent as zero if it is left out. */
export function optional(codec: FieldCodec): FieldCodec {
  return { ...codec, absent: 0 };
}

export const PERCENT = measure(8, { unit: '%', step: 100 / 255, decimals: 1 });

function numberBefore(unit: string, text: string): number {
  return readDecimal(unit && text.endsWith(unit.toLowerCase()) ? text.slice(0, -unit.length) : text);
}
