import type { DatapointType } from '../datapoint-type';
import { ascending, defineFamily, invalidValue } from '../family';
import { readUnsigned, writeInteger } from '../payload';
import { SCENES } from './17-scene';

const LEARN_BIT = 0x80;
const SCENE_BITS = SCENES - 1;

/** The datum is the byte. A bare number plays that scene, as with 17.001. */
function sceneControlType(id: string, name: string): DatapointType<number> {
  const format = (byte: number): string => `${byte & LEARN_BIT ? 'learn ' : ''}${(byte & SCENE_BITS) + 1}`;
  const pack = (scene: number, learn: boolean, written: string | number): number => {
    if (scene >= 1 && scene <= SCENES) return (learn ? LEARN_BIT : 0) | (scene - 1);
    throw invalidValue(written, id, name, `a scene from 1 to ${SCENES} to play it, or "learn 5" to store it`);
  };
  return {
    id,
    name,
    kind: 'compound',
    bits: 8,
    example: 'learn 5',
    zero: 0,
    parse(text) {
      const [, verb, scene] = /^(?:(learn|activate)[ :])?(\d+)$/.exec(text) ?? [];
      return pack(Number(scene), verb === 'learn', text);
    },
    format,
    toValue: format,
    encode: (byte) => writeInteger(byte, 1),
    decode(payload) {
      const byte = readUnsigned(payload, 1);
      return byte === undefined ? undefined : byte & (LEARN_BIT | SCENE_BITS);
    },
    compare: ascending,
    toNumber: (byte) => byte + 1,
    fromNumber(number) {
      const learn = number > LEARN_BIT;
      return pack(Math.trunc(number) - (learn ? LEARN_BIT : 0), learn, number);
    },
  };
}

export const sceneControls = defineFamily(sceneControlType, { usual: 1, subtypes: { 1: 'scene control' } });
