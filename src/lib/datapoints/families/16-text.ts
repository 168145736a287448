import type { DatapointType } from '../datapoint-type';
import { defineFamily } from '../family';
import { decodeLatin1, encodeLatin1, isAscii, toLatin1 } from '../latin1';
import { type TextLayout, textType } from '../text-type';

const SIZE = 14;

const LATIN1: TextLayout = {
  bits: SIZE * 8,
  allowed: `up to ${SIZE} characters, or use type 28.001 for longer texts`,
  // Composing accents at most thirds a text, so a longer one need not be looked at.
  fits: (text) => text.length <= 3 * SIZE && toLatin1(text).length <= SIZE,
  encode: (text) => encodeLatin1(text, SIZE),
  decode: (bytes) => decodeLatin1(bytes.subarray(0, SIZE)),
};

const ASCII: TextLayout = {
  ...LATIN1,
  allowed: `up to ${SIZE} ASCII characters, or use type 16.001 for accents and 28.001 for longer texts`,
  fits: (text) => text.length <= SIZE && isAscii(text),
};

/** Devices send accents whichever subtype they claim, so both read Latin-1 from the bus. */
function shortTextType(id: string, [name, layout]: readonly [string, TextLayout]): DatapointType<string> {
  const reported = textType(id, name, LATIN1);
  return { ...textType(id, name, layout), parseReported: (text) => reported.parse(text) };
}

export const shortTexts = defineFamily(shortTextType, {
  usual: 1,
  subtypes: { 0: ['ASCII text', ASCII], 1: ['Latin-1 text', LATIN1] },
});

const LANGUAGE: TextLayout = {
  bits: 16,
  allowed: 'the two letters of a language, such as de',
  fits: (text) => text.length <= 2,
  encode: (text) => encodeLatin1(text, 2),
  decode: (bytes) => decodeLatin1(bytes.subarray(0, 2)),
};

/** Family 234. */
export const languages = defineFamily((id, name: string) => ({ ...textType(id, name, LANGUAGE), example: 'de' }), {
  usual: 1,
  subtypes: { 1: 'language code' },
});
