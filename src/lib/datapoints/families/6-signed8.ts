import { defineFamily } from '../family';
import { integerCodec } from '../integer-type';

export const signed8 = defineFamily(integerCodec({ bytes: 1, signed: true }), {
  whole: ['8-bit signed'],
  subtypes: {
    1: ['percentage', '%'],
    10: ['counter', 'counter pulses'],
  },
});
