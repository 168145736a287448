import { codeType } from '../code-type';
import type { DatapointType } from '../datapoint-type';
import { ascending, defineFamily, either, invalidValue, itself } from '../family';
import { integerType } from '../integer-type';
import { readUnsigned, writeInteger } from '../payload';
import { CODES } from './20-codes';
import { controllerStatusType } from './20-controller-status';

/** `words` holds the word for each code. */
type ChoiceSubtype = readonly [
  name: string,
  words: Readonly<Record<number, string>>,
  synonyms?: Record<string, string>,
];

/** The datum is the code. Codes without a word are reserved, and a telegram that carries one is ignored. */
function choiceType(id: string, [name, words, synonyms]: ChoiceSubtype, bits = 8): DatapointType<number> {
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
    bits,
    choices,
    synonyms: { ...Object.fromEntries(Object.entries(words)), ...synonyms },
    example: choices[1] ?? '',
    zero: 0,
    parse: (text) => codes.get(text) ?? refuse(text),
    format,
    toValue: format,
    encode: (code) => (bits < 8 ? code : writeInteger(code, 1)),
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

const byte = (id: string, name: string): DatapointType<number> => integerType(id, { bytes: 1, signed: false }, [name]);

const coded = Object.entries(CODES).map(([subtype, row]): [string, (id: string) => DatapointType] => [
  subtype,
  (id) => ({ ...codeType(byte(id, row[0]), choiceType(id, row)), example: Object.keys(row[1])[1] ?? '' }),
]);

/** Family 23: a choice in two bits. */
export const smallChoices = defineFamily((id, subtype: ChoiceSubtype) => choiceType(id, subtype, 2), {
  usual: 1,
  subtypes: {
    1: ['on/off action', ['off', 'on', 'off then on', 'on then off']],
    2: ['alarm reaction', ['none', 'up', 'down']],
    3: ['up/down action', ['up', 'down', 'up then down', 'down then up']],
    102: ['HVAC button action', ['comfort or night', 'comfort or nothing', 'night or nothing', 'frost or auto']],
  },
});

export const choices = defineFamily((id, build: (id: string) => DatapointType) => build(id), {
  whole: (id) => byte(id, '8-bit code'),
  subtypes: {
    ...Object.fromEntries(coded),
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
