import type { DatapointType } from '../datapoint-type';
import { defineFamily, either, invalidValue } from '../family';
import { readUnsigned } from '../payload';

export type BooleanSubtype = readonly [name: string, no: string, yes: string, synonyms?: Record<string, string>];

export const BOOLEAN_SUBTYPES = {
  1: ['switch', 'off', 'on'],
  2: ['boolean', 'false', 'true'],
  3: ['enable', 'disable', 'enable'],
  4: ['ramp', 'no ramp', 'ramp'],
  5: ['alarm', 'no alarm', 'alarm'],
  6: ['binary value', 'low', 'high'],
  7: ['step', 'decrease', 'increase'],
  8: ['up/down', 'up', 'down'],
  9: ['open/close', 'open', 'close', { closed: 'close' }],
  10: ['start/stop', 'stop', 'start'],
  11: ['state', 'inactive', 'active'],
  12: ['invert', 'not inverted', 'inverted'],
  13: ['dimming send style', 'start stop', 'cyclically'],
  14: ['input source', 'fixed', 'calculated'],
  15: ['reset', 'no action', 'reset'],
  16: ['acknowledge', 'no action', 'acknowledge'],
  17: ['trigger', 'trigger 0', 'trigger'],
  18: ['occupancy', 'not occupied', 'occupied'],
  19: ['window/door', 'closed', 'open', { close: 'closed' }],
  21: ['logical function', 'or', 'and'],
  22: ['scene A/B', 'scene a', 'scene b'],
  23: [
    'shutter/blinds mode',
    'up down mode',
    'step stop mode',
    { 'only move up/down': 'up down mode', 'move up/down + step stop': 'step stop mode' },
  ],
  24: ['day/night', 'day', 'night'],
  100: ['cooling/heating', 'cool', 'heat', { cooling: 'cool', heating: 'heat' }],
  1200: ['consumer/producer', 'consumer', 'producer'],
  1201: ['energy direction', 'positive', 'negative'],
} as const satisfies Record<number, BooleanSubtype>;

/** Every subtype takes `on`, `off`, `1` and `0` besides its own words. */
export function readBit(text: string, no: string, yes: string): boolean | undefined {
  if (text === yes || text === 'on' || text === '1') return true;
  return text === no || text === 'off' || text === '0' ? false : undefined;
}

function booleanType(id: string, [name, no, yes, synonyms]: BooleanSubtype): DatapointType<boolean> {
  const refuse = (text: string | number): never => {
    throw invalidValue(text, id, name, either([...new Set([yes, no, 'on', 'off', '1', '0'])]));
  };
  return {
    id,
    name,
    kind: 'boolean',
    bits: 1,
    choices: [no, yes],
    synonyms,
    example: yes,
    zero: false,
    parse: (text) => readBit(text, no, yes) ?? refuse(text),
    format: (bit) => (bit ? yes : no),
    toValue: (bit) => bit,
    encode: Number,
    decode(payload) {
      const byte = readUnsigned(payload, 1);
      return byte === undefined ? undefined : byte !== 0;
    },
    compare: (a, b) => Number(a) - Number(b),
    toNumber: Number,
    fromNumber: (number) => (Number.isNaN(number) ? refuse(number) : number !== 0),
  };
}

export const booleans = defineFamily<BooleanSubtype>(booleanType, { usual: 1, subtypes: BOOLEAN_SUBTYPES });
