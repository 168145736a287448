import { defineFamily } from '../family';
import { integerCodec } from '../integer-type';

export const unsigned16 = defineFamily(integerCodec({ bytes: 2, signed: false }), {
  whole: ['16-bit unsigned'],
  subtypes: {
    1: ['pulse count', 'pulses'],
    2: ['time', 'ms'],
    3: ['time in steps of 10 ms', 'ms', { step: 10 }],
    4: ['time in steps of 100 ms', 'ms', { step: 100 }],
    5: ['time', 's'],
    6: ['time', 'min'],
    7: ['time', 'h'],
    10: ['property data type'],
    11: ['length', 'mm'],
    12: ['current', 'mA'],
    13: ['brightness', 'lx'],
    600: ['colour temperature', 'K'],
  },
});
