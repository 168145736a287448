import { defineFamily } from '../family';
import { integerCodec } from '../integer-type';

export const unsigned32 = defineFamily(integerCodec({ bytes: 4, signed: false }), {
  whole: ['32-bit unsigned'],
  subtypes: {
    1: ['counter', 'counter pulses'],
    100: ['operating time', 's'],
    101: ['operating time', 'min'],
    102: ['operating time', 'h'],
    1200: ['liquid volume', 'L'],
    1201: ['volume', 'm³'],
  },
});
