import { defineFamily } from '../family';
import { decodeLatin1, encodeLatin1, toLatin1 } from '../latin1';
import { type TextLayout, textType } from '../text-type';

const UTF8: TextLayout = {
  bits: 0,
  allowed: 'a text without a zero byte',
  fits: () => true,
  encode: (text) => new TextEncoder().encode(`${text}\0`),
  decode(bytes) {
    try {
      return new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }).decode(bytes);
    } catch {
      // What is not UTF-8 comes from a device that speaks Latin-1.
      return decodeLatin1(bytes);
    }
  },
};

const LATIN1: TextLayout = {
  ...UTF8,
  encode: (text) => encodeLatin1(text, toLatin1(text).length + 1),
  decode: decodeLatin1,
};

/** Family 24. */
export const longLatin1Texts = defineFamily((id, name: string) => textType(id, name, LATIN1), {
  usual: 1,
  subtypes: { 1: 'long Latin-1 text' },
});

export const longTexts = defineFamily((id, name: string) => textType(id, name, UTF8), {
  usual: 1,
  subtypes: { 1: 'UTF-8 text' },
});
