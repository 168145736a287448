import type { DatapointType } from '../datapoint-type';
import { ascending, defineFamily, invalidValue, itself } from '../family';
import { describeRange, readInteger } from '../numbers';
import { readUnsigned, writeInteger } from '../payload';

export const SCENES = 64;

/** Scenes read 1 to 64, as in ETS, and travel as 0 to 63. */
function sceneType(id: string, name: string): DatapointType<number> {
  const checked = (scene: number, written: string | number): number => {
    if (scene >= 1 && scene <= SCENES) return scene;
    throw invalidValue(written, id, name, describeRange('a whole number', 1, SCENES));
  };
  return {
    id,
    name,
    kind: 'number',
    bits: 8,
    range: { min: 1, max: SCENES, integer: true },
    example: '5',
    zero: 1,
    parse: (text) => checked(readInteger(text), text),
    format: String,
    toValue: itself,
    encode: (scene) => writeInteger(scene - 1, 1),
    decode(payload) {
      const byte = readUnsigned(payload, 1);
      // With its top bit set the telegram asks to learn a scene, and must not be taken for a call to play it.
      return byte === undefined || byte >= SCENES ? undefined : byte + 1;
    },
    compare: ascending,
    toNumber: itself,
    fromNumber: (number) => checked(Math.trunc(number), number),
  };
}

export const scenes = defineFamily(sceneType, { usual: 1, subtypes: { 1: 'scene number' } });
