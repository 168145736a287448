import type { DatapointType } from './datapoint-type';
import { ascending, invalidValue } from './family';
import { readDecimal, roundToWhole } from './numbers';
import { readBigUnsigned, writeBigInteger } from './payload';

/** How the bits of one field are written. */
export interface FieldCodec {
  readonly bytes: number;
  /** How many of the low bits count, if not all. */
  readonly bits?: number;
  /** Completes "brightness is ...". */
  readonly allowed: string;
  readonly format: (bits: number) => string;
  readonly parse: (text: string) => number | undefined;
}

/** `flag` is the field's bit in the last byte, which tells whether the field is given. Fields may share one. */
export type Field = readonly [name: string, codec: FieldCodec, flag?: number];

export interface FieldsSubtype {
  readonly name: string;
  readonly example: string;
  /** In the order of the bus. */
  readonly fields: readonly Field[];
  /** Whether a set flag means that the field is absent. */
  readonly flagsMeanAbsent?: boolean;
}

/** The counts on the bus, in the order of the fields. */
type Counts = (number | undefined)[];

const NO_FIELDS = 'none';

interface Measure {
  readonly bytes: 1 | 2 | 4;
  readonly signed?: boolean;
  readonly unit?: string;
  /** What one count is worth. */
  readonly step?: number;
  /** Enough to tell any two counts apart. */
  readonly decimals?: number;
}

export function measure({ bytes, signed = false, unit = '', step = 1, decimals = 0 }: Measure): FieldCodec {
  const counts = 256 ** bytes;
  const shown = (count: number): number => Number((count * step).toFixed(decimals));
  const [min, max] = signed ? [shown(-counts / 2), shown(counts / 2 - 1)] : [0, shown(counts - 1)];
  return {
    bytes,
    allowed: `${min} to ${max}${unit}`,
    format: (bits) => `${shown(signed && bits >= counts / 2 ? bits - counts : bits)}${unit}`,
    parse(text) {
      const number = readDecimal(unit && text.endsWith(unit.toLowerCase()) ? text.slice(0, -unit.length) : text);
      const valid = number >= min && number <= max && (decimals > 0 || Number.isInteger(number));
      return valid ? (roundToWhole(number / step) + counts) % counts : undefined;
    },
  };
}

/** The codec of types with several fields, written `name=value name=value`. The datum is the payload as one number. */
export function fieldsType(id: string, subtype: FieldsSubtype): DatapointType<bigint> {
  const { name, example, fields } = subtype;
  const { size, pack, unpack } = layOut(subtype);
  const refuse = (text: string | number): never => {
    const ranges = fields.map(([field, { allowed }]) => `${field} is ${allowed}`);
    throw invalidValue(text, id, name, `fields such as "${example}", where ${ranges.join('; ')}`);
  };
  const parse = (text: string): bigint => pack(readFields(fields, text) ?? refuse(text));
  const format = (datum: bigint): string => {
    const counts = unpack(datum);
    const given = fields.flatMap(([field, codec], index) => {
      const count = counts[index];
      return count === undefined ? [] : `${field}=${codec.format(count)}`;
    });
    return given.join(' ') || NO_FIELDS;
  };
  // Formulas and comparisons see the first field: the energy of 235.001, say.
  const toNumber = (datum: bigint): number => parseFloat(format(datum).split(`${fields[0]?.[0] ?? ''}=`)[1] ?? '') || 0;
  return {
    id,
    name,
    kind: 'compound',
    bits: size * 8,
    example,
    zero: pack([]),
    parse,
    format,
    toValue: format,
    encode: (datum) => writeBigInteger(datum, size),
    decode(payload) {
      const bits = readBigUnsigned(payload, size);
      // Packing it again clears the reserved bits and the absent fields.
      return bits === undefined ? undefined : pack(unpack(bits));
    },
    compare: (a, b) => ascending(toNumber(a), toNumber(b)) || ascending(a, b),
    toNumber,
    fromNumber: (number) => parse(`${fields[0]?.[0] ?? ''}=${Math.trunc(number)}`),
  };
}

function readFields(fields: readonly Field[], text: string): Counts | undefined {
  const counts: Counts = [];
  if (text === NO_FIELDS) return counts;
  for (const pair of text
    .trim()
    .toLowerCase()
    .split(/,?\s+|,(?=[a-z])/)) {
    const [name, value = '', ...rest] = pair.split('=');
    const index = fields.findIndex(([field]) => field === name);
    const count = fields[index]?.[1].parse(value);
    if (count === undefined || rest.length > 0 || counts[index] !== undefined) return undefined;
    counts[index] = count;
  }
  const lacksPartner = ([, , flag]: Field, index: number): boolean =>
    flag !== undefined &&
    counts[index] === undefined &&
    fields.some(([, , otherFlag], other) => otherFlag === flag && counts[other] !== undefined);
  return fields.some(lacksPartner) ? undefined : counts;
}

interface Layout {
  readonly size: number;
  readonly pack: (counts: Counts) => bigint;
  readonly unpack: (bits: bigint) => Counts;
}

function layOut({ fields, flagsMeanAbsent = false }: FieldsSubtype): Layout {
  const allFlags = fields.reduce((flags, [, , flag = 0]) => flags | flag, 0);
  const inverted = BigInt(flagsMeanAbsent ? allFlags : 0);
  const size = fields.reduce((sum, [, { bytes }]) => sum + bytes, allFlags === 0 ? 0 : 1);
  let bytesAfter = size;
  const places = fields.map(([, { bytes, bits = bytes * 8 }, flag = 0]) => {
    bytesAfter -= bytes;
    return { shift: BigInt(bytesAfter * 8), bits, flag: BigInt(flag) };
  });
  return {
    size,
    pack: (counts) =>
      places.reduce((packed, { shift, flag }, index) => {
        const count = counts[index];
        return count === undefined ? packed : packed | (BigInt(count) << shift) | flag;
      }, 0n) ^ inverted,
    unpack: (packed) =>
      places.map(({ shift, bits, flag }) =>
        ((packed ^ inverted) & flag) === flag ? Number(BigInt.asUintN(bits, packed >> shift)) : undefined,
      ),
  };
}
