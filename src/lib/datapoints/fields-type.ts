import type { DatapointType } from './datapoint-type';
import { ascending, defineFamily, type Family, invalidValue } from './family';
import { type FieldCodec, FLAG } from './field-codecs';
import { readBigUnsigned, writeBigInteger } from './payload';

/** `validity` is the bit of the payload that tells whether the field is given. Fields may share one. */
export type Field = readonly [name: string, codec: FieldCodec, validity?: number];

/** A field, the names of some flags, or a number of bits that are reserved or hold validity. */
export type Part = Field | string | number;

/** `parts` are in the order of the bus. With `isInverted`, a set validity bit means that the field is absent. */
export type FieldsSubtype = readonly [name: string, example: string, parts: readonly Part[], isInverted?: boolean];

interface PlacedField {
  readonly name: string;
  readonly codec: FieldCodec;
  readonly shift: bigint;
  readonly validity: bigint;
}

/** The counts on the bus, in the order of the fields. */
type Counts = (number | undefined)[];

const NO_FIELDS = 'none';

/** A family whose types are rows of fields. A bare `DPT-21` means its lowest subtype. */
export function fieldsFamily(subtypes: Readonly<Record<number, FieldsSubtype>>): Family {
  return defineFamily(fieldsType, { usual: Number(Object.keys(subtypes)[0]), subtypes });
}

/** The codec of types with several fields, written `name=value flag`. The datum is the payload as one number. */
export function fieldsType(id: string, [name, example, parts, isInverted]: FieldsSubtype): DatapointType<bigint> {
  const { fields, bits } = place(parts);
  const inverted = isInverted ? fields.reduce((all, { validity }) => all | validity, 0n) : 0n;
  const pack = (counts: Counts): bigint =>
    fields.reduce((packed, { codec, shift, validity }, index) => {
      const count = counts[index];
      return packed | (BigInt(count ?? codec.absent ?? 0) << shift) | (count === undefined ? 0n : validity);
    }, 0n) ^ inverted;
  const textsOf = (datum: bigint): (string | undefined)[] =>
    fields.map(({ codec, shift, validity }) =>
      ((datum ^ inverted) & validity) === validity
        ? codec.format(Number(BigInt.asUintN(codec.bits, datum >> shift)))
        : undefined,
    );
  const format = (datum: bigint): string => {
    const given = textsOf(datum).flatMap((text, index) =>
      text === undefined ? [] : `${fields[index]?.name ?? ''}${text && '='}${text}`,
    );
    return given.join(' ') || NO_FIELDS;
  };
  const refuse = (text: string | number): never => {
    throw invalidValue(text, id, name, `fields such as "${example}", where ${describe(fields)}`);
  };
  const parse = (text: string): bigint => pack(readFields(fields, text) ?? refuse(text));
  // Through the text, which clears reserved bits and absent fields, and gives equal floats equal bits.
  const tidy = (datum: bigint): bigint =>
    pack(
      textsOf(datum).map((text, index) => (text === undefined ? text : fields[index]?.codec.parse(text.toLowerCase()))),
    );
  // Formulas and comparisons see the first field if it is a quantity, such as the energy of 235.001, or else the payload.
  const quantity = fields[0]?.codec.isQuantity ? fields[0].name : undefined;
  const toNumber = (datum: bigint): number => (quantity ? parseFloat(textsOf(datum)[0] ?? '') || 0 : Number(datum));
  return {
    id,
    name,
    kind: 'compound',
    bits,
    example,
    zero: pack([]),
    parse,
    format,
    toValue: format,
    encode: (datum) => writeBigInteger(datum, bits / 8),
    decode(payload) {
      const datum = readBigUnsigned(payload, bits / 8);
      return datum === undefined ? undefined : tidy(datum);
    },
    compare: (a, b) => ascending(toNumber(a), toNumber(b)) || ascending(a, b),
    toNumber,
    fromNumber(number) {
      if (quantity) return parse(`${quantity}=${Math.trunc(number)}`);
      return number >= 0 && number < 2 ** bits ? tidy(BigInt(Math.trunc(number))) : refuse(number);
    },
  };
}

function place(parts: readonly Part[]): { fields: PlacedField[]; bits: number } {
  const flat = parts.flatMap((part): (Field | number)[] =>
    typeof part === 'string' ? part.split(' ').map((flag) => [flag, FLAG]) : [part],
  );
  const fields: PlacedField[] = [];
  let bits = 0;
  for (const part of flat.reverse()) {
    if (typeof part !== 'number')
      fields.unshift({ name: part[0], codec: part[1], shift: BigInt(bits), validity: BigInt(part[2] ?? 0) });
    bits += typeof part === 'number' ? part : part[1].bits;
  }
  return { fields, bits };
}

function describe(fields: readonly PlacedField[]): string {
  const flags = fields.filter(({ codec }) => codec === FLAG).map(({ name }) => name);
  const others = fields.flatMap(({ name, codec }) => (codec === FLAG ? [] : `${name} is ${codec.allowed}`));
  return [...others, ...(flags.length > 0 ? [`the flags are ${flags.join(', ')}`] : [])].join('; ');
}

function readFields(fields: readonly PlacedField[], text: string): Counts | undefined {
  const counts: Counts = [];
  for (const pair of text === NO_FIELDS
    ? []
    : text
        .trim()
        .toLowerCase()
        .split(/,?\s+|,(?=[a-z])/)) {
    const [name, value = '', ...rest] = pair.split('=');
    const index = fields.findIndex((field) => field.name === name);
    const count = fields[index]?.codec.parse(value);
    if (count === undefined || rest.length > 0 || counts[index] !== undefined) return undefined;
    counts[index] = count;
  }
  const isNeeded = ({ codec, validity }: PlacedField): boolean =>
    validity === 0n
      ? codec.absent === undefined
      : fields.some((other, index) => other.validity === validity && counts[index] !== undefined);
  return fields.some((field, index) => counts[index] === undefined && isNeeded(field)) ? undefined : counts;
}
