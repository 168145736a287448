import { defineFamily } from '../family';
import { integerCodec } from '../integer-type';

export const signed32 = defineFamily(integerCodec({ bytes: 4, signed: true }), {
  whole: ['32-bit signed'],
  subtypes: {
    1: ['counter', 'counter pulses'],
    2: ['flow rate', 'm³/h'],
    10: ['active energy', 'Wh'],
    11: ['apparent energy', 'VAh'],
    12: ['reactive energy', 'VARh'],
    13: ['active energy', 'kWh'],
    14: ['apparent energy', 'kVAh'],
    15: ['reactive energy', 'kVARh'],
    16: ['active energy', 'MWh'],
    100: ['time lag', 's'],
    1200: ['liquid volume difference', 'L'],
    1201: ['volume difference', 'm³'],
  },
});
