import { defineFamily } from '../family';
import { integerCodec } from '../integer-type';

export const signed16 = defineFamily(integerCodec({ bytes: 2, signed: true }), {
  whole: ['16-bit signed'],
  subtypes: {
    1: ['pulse difference', 'pulses'],
    2: ['time lag', 'ms'],
    3: ['time lag in steps of 10 ms', 'ms', { step: 10 }],
    4: ['time lag in steps of 100 ms', 'ms', { step: 100 }],
    5: ['time lag', 's'],
    6: ['time lag', 'min'],
    7: ['time lag', 'h'],
    10: ['percentage difference', '%', { step: 0.01, highest: 32766 }],
    11: ['rotation angle', '°'],
    12: ['length', 'm'],
  },
});
