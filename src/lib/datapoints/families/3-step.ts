import type { DatapointType } from '../datapoint-type';
import { defineFamily, invalidValue, itself } from '../family';
import { readUnsigned } from '../payload';

type StepSubtype = readonly [name: string, backward: string, forward: string, synonyms: Record<string, string>];

const FORWARD_BIT = 8;
const FINEST_STEP = 7;

/** The datum is the step code, negative when the direction bit is clear and 0 for "stop". */
function stepType(id: string, [name, backward, forward, synonyms]: StepSubtype): DatapointType<number> {
  const refuse = (text: string | number): never => {
    throw invalidValue(
      text,
      id,
      name,
      `${forward}, ${backward} or stop, or with a step code from 1 to 7: ${forward}:3`,
    );
  };
  const format = (step: number): string => {
    if (step === 0) return 'stop';
    const word = step > 0 ? forward : backward;
    return Math.abs(step) === 1 ? word : `${word}:${Math.abs(step)}`;
  };
  // linknx sorts "stop" first, and a higher code is a smaller step.
  const rank = (step: number): number => (step > 0 ? 2 * FORWARD_BIT - step : -step);
  return {
    id,
    name,
    kind: 'choice',
    bits: 4,
    choices: ['stop', backward, forward],
    synonyms,
    example: `${forward}:3`,
    zero: 0,
    parse(text) {
      // linknx looks no further than one character after the colon.
      const [, word, code = '1'] = /^([a-z]+)(?:$|:$|:([1-7]))/.exec(text) ?? [];
      if (word === 'stop') return 0;
      return word === forward ? Number(code) : word === backward ? -Number(code) : refuse(text);
    },
    format,
    toValue: format,
    encode: (step) => (step > 0 ? FORWARD_BIT | step : 0 - step),
    decode(payload) {
      const bits = readUnsigned(payload, 1);
      if (bits === undefined) return undefined;
      return bits & FORWARD_BIT ? bits & FINEST_STEP : 0 - (bits & FINEST_STEP);
    },
    compare: (a, b) => rank(a) - rank(b),
    toNumber: itself,
    fromNumber: (number) => (Math.abs(number) < FINEST_STEP + 1 ? Math.trunc(number) + 0 : refuse(number)),
  };
}

export const steps = defineFamily(stepType, {
  usual: 7,
  subtypes: {
    7: ['dimming', 'down', 'up', { decrease: 'down', increase: 'up', darker: 'down', brighter: 'up' }],
    8: ['blinds', 'open', 'close', { up: 'open', down: 'close' }],
  },
});
