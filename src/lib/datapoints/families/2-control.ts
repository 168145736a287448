import type { DatapointType } from '../datapoint-type';
import { ascending, defineFamily, either, invalidValue, itself } from '../family';
import { readUnsigned } from '../payload';
import { BOOLEAN_SUBTYPES, type BooleanSubtype, readBit } from './1-boolean';

const NO_CONTROL = 'no control';
const CONTROL_BIT = 2;

/** The datum is -1 for "no control", else the bit. */
function controlType(id: string, [switched, no, yes, synonyms]: BooleanSubtype): DatapointType<number> {
  const name = `${switched} control`;
  const format = (datum: number): string => (datum < 0 ? NO_CONTROL : datum ? yes : no);
  const refuse = (text: string | number): never => {
    throw invalidValue(text, id, name, either([yes, no, NO_CONTROL]));
  };
  return {
    id,
    name,
    kind: 'choice',
    bits: 2,
    choices: [NO_CONTROL, no, yes],
    synonyms: { ...synonyms, on: yes, true: yes, yes, off: no, false: no, no },
    example: yes,
    zero: -1,
    parse: (text) => (text === NO_CONTROL || text === '-1' ? -1 : Number(readBit(text, no, yes) ?? refuse(text))),
    format,
    toValue: format,
    encode: (datum) => (datum < 0 ? 0 : CONTROL_BIT | datum),
    decode(payload) {
      const bits = readUnsigned(payload, 1);
      if (bits === undefined) return undefined;
      return bits & CONTROL_BIT ? bits & 1 : -1;
    },
    compare: ascending,
    toNumber: itself,
    fromNumber: (number) => (Number.isNaN(number) ? refuse(number) : Math.sign(number) + 0),
  };
}

export const controls = defineFamily(controlType, {
  whole: ['1 bit', '0', '1'],
  subtypes: Object.fromEntries(Object.entries(BOOLEAN_SUBTYPES).filter(([subtype]) => Number(subtype) <= 12)),
});
