import { codeType } from '../code-type';
import type { DatapointType } from '../datapoint-type';
import { defineFamily } from '../family';
import { optional, words } from '../field-codecs';
import { fieldsType, type Part } from '../fields-type';
import { type IntegerSubtype, integerType } from '../integer-type';

/** Here a status that applies is a bit that is clear. */
const STATUS = optional(words(1, ['set', 'clear']));
const STATUS_WITH_MODE: readonly Part[] = [
  ...['a', 'b', 'c', 'd', 'e'].map((name): Part => [name, STATUS]),
  ['mode', words(3, { 1: 'mode0', 2: 'mode1', 4: 'mode2' })],
];

function signed8Type(id: string, subtype: IntegerSubtype): DatapointType {
  const number = integerType(id, { bytes: 1, signed: true }, subtype);
  return id === '6.020'
    ? codeType(number, fieldsType(id, [number.name, 'a=clear mode=mode0', STATUS_WITH_MODE]))
    : number;
}

export const signed8 = defineFamily(signed8Type, {
  whole: ['8-bit signed'],
  subtypes: {
    1: ['percentage', '%'],
    10: ['counter', 'counter pulses'],
    20: ['status with mode'],
  },
});
