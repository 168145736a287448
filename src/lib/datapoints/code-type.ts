import { KnxError } from '../base/errors';
import type { DatapointType } from './datapoint-type';
import { readInteger } from './numbers';

/**
 * A type whose text and value are those of `number`, but whose codes have a meaning: `worded` reads the same payloads
 * as words. People see those beside the number, and may write either.
 */
export function codeType(number: DatapointType<number>, worded: DatapointType): DatapointType<number> {
  return {
    ...number,
    parse(text) {
      if (!Number.isNaN(readInteger(text))) return number.parse(text);
      const words = text.trim().toLowerCase();
      // As it is shown: "2 (normal)".
      const [, code] = /^(-?\d+) \(.*\)$/.exec(words) ?? [];
      if (code !== undefined) return number.parse(code);
      try {
        return number.decode(worded.encode(worded.parse(words))) ?? number.parse(text);
      } catch (error) {
        if (!(error instanceof KnxError)) throw error;
        throw new KnxError('value', error.problem, { hint: `${error.hint ?? ''} A code as a number works too.` });
      }
    },
    meaningOf(text) {
      const code = readInteger(text);
      const datum = Number.isNaN(code) ? undefined : worded.decode(number.encode(code));
      return datum === undefined ? undefined : worded.format(datum);
    },
  };
}
