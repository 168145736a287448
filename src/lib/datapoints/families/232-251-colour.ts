import type { DatapointType } from '../datapoint-type';
import { ascending, defineFamily, invalidValue, itself } from '../family';
import { readUnsigned, writeInteger } from '../payload';

/** `trailer` is what follows the channels on the bus. */
type ColourSubtype = readonly [name: string, example: string, trailer: readonly number[]];

const HEXADECIMAL = /^\s*\+?(?:0x)?([\da-f]+)$/i;

/** The datum is the channels as one number, a byte each. */
function colourType(id: string, [name, example, trailer]: ColourSubtype): DatapointType<number> {
  const channels = example.length / 2;
  const size = channels + trailer.length;
  const format = (colour: number): string => colour.toString(16).padStart(example.length, '0');
  const colours = 256 ** channels;
  const checked = (colour: number, limit: number, written: string | number): number => {
    if (colour >= 0 && colour < limit) return colour % colours;
    throw invalidValue(written, id, name, `${example.length} hexadecimal digits, such as ${example}`);
  };
  return {
    id,
    name,
    kind: 'colour',
    bits: size * 8,
    example,
    zero: 0,
    // linknx reads 32 bits, and sends as many of them as there are channels.
    parse: (text) => checked(parseInt(HEXADECIMAL.exec(text)?.[1] ?? '', 16), 2 ** 32, text),
    format,
    toValue: format,
    encode: (colour) => Uint8Array.of(...writeInteger(colour, channels), ...trailer),
    decode: (payload) =>
      typeof payload === 'number' || payload.length < size ? undefined : readUnsigned(payload, channels),
    compare: ascending,
    toNumber: itself,
    fromNumber: (number) => checked(Math.trunc(number) + 0, colours, number),
  };
}

export const rgb = defineFamily(colourType, { usual: 600, subtypes: { 600: ['RGB colour', 'ff8000', []] } });

/** The trailer says that all four channels are valid. */
export const rgbw = defineFamily(colourType, { usual: 600, subtypes: { 600: ['RGBW colour', 'ff800040', [0, 0x0f]] } });
