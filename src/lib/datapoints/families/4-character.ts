import type { DatapointType } from '../datapoint-type';
import { ascending, defineFamily, invalidValue, itself } from '../family';
import { toLatin1 } from '../latin1';
import { readUnsigned, writeInteger } from '../payload';

type CharacterSubtype = readonly [name: string, highestCode: 127 | 255];

/** The datum is the character's code. Code 0 reads as an empty text, because XML cannot carry it. */
function characterType(id: string, [name, highestCode]: CharacterSubtype): DatapointType<number> {
  const format = (code: number): string => (code === 0 ? '' : String.fromCharCode(code));
  const refuse = (text: string | number): never => {
    throw invalidValue(text, id, name, `one ${name}`);
  };
  const read = (text: string, highest: number): number => {
    if (text === '') return 0;
    const typed = text.length > 1 ? text.trimStart() : text;
    const character = highest > 127 ? toLatin1(typed) : typed;
    return character.length === 1 && character.charCodeAt(0) <= highest ? character.charCodeAt(0) : refuse(text);
  };
  return {
    id,
    name,
    kind: 'text',
    bits: 8,
    example: 'A',
    zero: 0,
    parse: (text) => read(text, highestCode),
    parseReported: (text) => read(text, 255),
    format,
    toValue: format,
    encode: (code) => writeInteger(code, 1),
    decode: (payload) => readUnsigned(payload, 1),
    compare: ascending,
    toNumber: itself,
    fromNumber: (number) => (number > -1 && number < highestCode + 1 ? Math.trunc(number) + 0 : refuse(number)),
  };
}

export const characters = defineFamily(characterType, {
  usual: 2,
  subtypes: { 1: ['ASCII character', 127], 2: ['Latin-1 character', 255] },
});
