import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { KnxError } from '../../src/lib/base/errors';
import { allTypes, datapointType, familyOf } from '../../src/lib/datapoints/registry';
import { fromValue, parseLoosely, readBack, textWithUnit, typeScriptType } from '../../src/lib/datapoints/values';
import { payloadOf, spell, tuesdayMorning } from './support';

const SEED = 3671;

// Small bytes make valid dates and times likely.
const byte = fc.oneof(fc.nat(255), fc.nat(12));
const bytesOf = (length) =>
  fc.array(byte, { minLength: length, maxLength: length }).map((bytes) => Uint8Array.from(bytes));
const payloadsFor = ({ bits }) =>
  fc.oneof({ weight: 6, arbitrary: bytesOf(Math.ceil(bits / 8) || 9) }, fc.nat(63), fc.uint8Array({ maxLength: 20 }));

const PIECES = [...'0159.,-+:= *#eé€\0\ud800', 'now', 'up', 'learn', 'x=', 'y=', 'fade=', '%', '2027', 'constructor'];
const texts = fc.sample(
  fc.oneof(fc.string({ unit: 'binary' }), fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 6 })),
  {
    seed: SEED,
    numRuns: 150,
  },
);

/** Undefined for a refusal. Any other exception fails the test. */
function attempt(read) {
  try {
    return read();
  } catch (error) {
    if (error instanceof KnxError && error.code === 'value') return undefined;
    throw error;
  }
}

/** The types with a `Datum` that their text does not hold in full. */
const withoutWeekday = (type, datum) => (type.kind === 'time' ? datum % 86_400 : datum);

describe.each(allTypes().map((type) => [type.id, type]))('%s', (_id, type) => {
  it('gives every telegram a text that reads back to the same value and bytes', () => {
    const data = fc.sample(payloadsFor(type), { seed: SEED, numRuns: 150 }).map((payload) => type.decode(payload));
    const decoded = data.filter((datum) => datum !== undefined);
    expect(decoded.length).toBeGreaterThan(0);
    expect(decoded.map((datum) => readBack(type, type.format(datum)))).toEqual(
      decoded.map((datum) => withoutWeekday(type, datum)),
    );
    expect(decoded.map((datum) => type.decode(type.encode(datum)))).toEqual(decoded);
    expect(decoded.filter((datum) => !typeScriptType(type).includes(typeof type.toValue(datum)))).toEqual([]);
  });

  it('takes its zero, its example and its choices in every way', () => {
    for (const text of [type.format(type.zero), type.example, ...(type.choices ?? [])]) {
      const datum = type.parse(text);
      expect(type.format(datum)).toBe(text);
      expect(parseLoosely(type, textWithUnit(type, text))).toBe(datum);
      expect(fromValue(type, type.toValue(datum))).toBe(datum);
      expect(type.compare(datum, datum)).toBe(0);
    }
  });

  it('answers any text or number with a value that has a text, or with a refusal', () => {
    const numbers = [0, -0, -0.5, 1, 63.5, 1e5, -1e30, 1e300, Infinity, NaN];
    const data = [
      ...texts.map((text) => attempt(() => parseLoosely(type, text, tuesdayMorning))),
      ...numbers.map((number) => attempt(() => type.fromNumber(number))),
    ].filter((datum) => datum !== undefined);
    expect(data.map((datum) => readBack(type, type.format(datum)))).toEqual(
      data.map((datum) => withoutWeekday(type, datum)),
    );
  });
});

it.each(['5.001', '5.003', '7.003', '8.010'])('%s reads every payload back to the same bytes', (id) => {
  const type = datapointType(id);
  const payloads = Array.from({ length: 2 ** type.bits }, (_, bits) => bits.toString(16).padStart(type.bits / 4, '0'));
  const changed = payloads.filter((payload) => {
    const datum = type.decode(payloadOf(payload));
    return datum !== undefined && spell(type.encode(type.parse(type.format(datum)))) !== payload;
  });
  expect(changed).toEqual([]);
});

it('sends the nearest number that type 9 can carry', () => {
  const type = datapointType('9.xxx');
  const carried = Array.from({ length: 65536 }, (_, bits) => type.decode(Uint8Array.of(bits >> 8, bits)));
  const sorted = [...new Set(carried.filter((number) => number !== undefined))].sort((a, b) => a - b);
  const wrong = sorted.slice(1).filter((upper, index) => {
    const between = (share) => type.fromNumber(sorted[index] + (upper - sorted[index]) * share);
    return between(0.49) !== sorted[index] || between(0.51) !== upper || type.parse(type.format(upper)) !== upper;
  });
  expect(wrong).toEqual([]);
});

it('keeps every bit of a type 14 subtype', () => {
  const type = datapointType('14.056');
  fc.assert(
    fc.property(fc.float({ noNaN: true, noDefaultInfinity: true }), (number) => {
      const bytes = Buffer.alloc(4);
      bytes.writeFloatBE(number + 0);
      expect(spell(type.encode(type.parse(type.format(type.decode(bytes)))))).toBe(spell(bytes));
    }),
    { seed: SEED, numRuns: 3000 },
  );
});

// A parser that backtracks would need hours for these, and so run into the test's time limit.
it('gets through very long texts', () => {
  const oneOfEachCodec = new Map(allTypes().map((type) => [`${familyOf(type)} ${type.kind}`, type]));
  const long = ['1', ' ', 'a', '1:', 'x=1 ', ', ', '\u0301'].map((piece) => `1${piece.repeat(200_000)}!`);
  for (const type of oneOfEachCodec.values()) {
    const accepted = long.filter((text) => attempt(() => parseLoosely(type, text)) !== undefined);
    expect(accepted.length, type.id).toBe(type.bits === 0 && type.kind === 'text' ? long.length : 0);
  }
});
