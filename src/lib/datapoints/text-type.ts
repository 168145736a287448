import { compareByBytes, ownCopy } from '../base/text';
import type { DatapointType } from './datapoint-type';
import { invalidValue, itself } from './family';
import { formatDecimal, readDecimal, roundToDigits } from './numbers';

export interface TextLayout {
  readonly bits: number;
  /** Completes "Write ...". */
  readonly allowed: string;
  readonly fits: (text: string) => boolean;
  readonly encode: (text: string) => Uint8Array;
  /** Gets the bytes before the first zero. */
  readonly decode: (bytes: Uint8Array) => string;
}

/** The codec of families 16 and 28. */
export function textType(id: string, name: string, layout: TextLayout): DatapointType<string> {
  const parse = (text: string): string => {
    if (layout.fits(text) && !text.includes('\0')) return ownCopy(text);
    throw invalidValue(text, id, name, layout.allowed);
  };
  return {
    id,
    name,
    kind: 'text',
    bits: layout.bits,
    example: 'Hello',
    zero: '',
    parse,
    format: itself,
    toValue: itself,
    encode: layout.encode,
    decode(payload) {
      if (typeof payload === 'number' || payload.length === 0) return undefined;
      const end = payload.indexOf(0);
      return layout.decode(end < 0 ? payload : payload.subarray(0, end));
    },
    compare: compareByBytes,
    toNumber: (text) => readDecimal(text) || 0,
    fromNumber: (number) => parse(formatDecimal(roundToDigits(number, 6), 1e6)),
  };
}
