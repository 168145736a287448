import type { DatapointType } from '../datapoint-type';
import { ascending, defineFamily, either, invalidValue, itself } from '../family';
import { integerType } from '../integer-type';
import { readUnsigned, writeInteger } from '../payload';
import { controllerStatusType } from './20-controller-status';

/** `words` holds the word for each code. */
type ChoiceSubtype = readonly [
  name: string,
  words: Readonly<Record<number, string>>,
  synonyms?: Record<string, string>,
];

/** The datum is the code. Codes without a word are reserved, and a telegram that carries one is ignored. */
function choiceType(id: string, [name, words, synonyms]: ChoiceSubtype): DatapointType<number> {
  const codes = new Map(Object.entries(words).map(([code, word]) => [word, Number(code)]));
  const choices = [...codes.keys()];
  const format = (code: number): string => words[code] ?? String(code);
  const known = (code: number | undefined): number | undefined =>
    code !== undefined && code in words ? code : undefined;
  const refuse = (text: string | number): never => {
    throw invalidValue(text, id, name, either(choices));
  };
  return {
    id,
    name,
    kind: 'choice',
    bits: 8,
    choices,
    synonyms: { ...Object.fromEntries(Object.entries(words)), ...synonyms },
    example: format(1),
    zero: 0,
    parse: (text) => codes.get(text) ?? refuse(text),
    format,
    toValue: format,
    encode: (code) => writeInteger(code, 1),
    decode: (payload) => known(readUnsigned(payload, 1)),
    compare: ascending,
    toNumber: itself,
    fromNumber: (number) => known(Math.trunc(number) + 0) ?? refuse(number),
  };
}

const worded =
  (...subtype: ChoiceSubtype) =>
  (id: string): DatapointType =>
    choiceType(id, subtype);

export const choices = defineFamily((id, build: (id: string) => DatapointType) => build(id), {
  whole: (id) => integerType(id, { bytes: 1, signed: false }, ['8-bit code']),
  subtypes: {
    3: worded('occupancy mode', ['occupied', 'standby', 'not occupied']),
    102: worded('heating mode', ['auto', 'comfort', 'standby', 'night', 'frost'], {
      economy: 'night',
      'building protection': 'frost',
      'frost protection': 'frost',
    }),
    105: worded('HVAC controller mode', {
      0: 'auto',
      1: 'heat',
      2: 'morning warmup',
      3: 'cool',
      4: 'night purge',
      5: 'precool',
      6: 'off',
      7: 'test',
      8: 'emergency heat',
      9: 'fan only',
      10: 'free cool',
      11: 'ice',
      12: 'maximum heating mode',
      13: 'economic heat cool mode',
      14: 'dehumidification',
      15: 'calibration mode',
      16: 'emergency cool mode',
      17: 'emergency steam mode',
      20: 'nodem',
    }),
    60102: controllerStatusType,
  },
});
