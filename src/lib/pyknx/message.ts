import { isUtf8 } from 'node:buffer';
import { KnxError, quote } from '../base/errors';
import { LIMITS } from '../base/limits';
import { decodeLegacyText } from '../xml/encoding';
import type { Outcome } from '../automation/call';
import { END_OF_CALL } from '../config/callbacks';

// pyknx's wire format. A call is `name|key=value|key=value$`, and its answer `result$`, or nothing.

export const END: string = END_OF_CALL;
export { parseArguments, parseCall } from '../config/callbacks';
/** Our addition: an answer that starts with NAK tells why the call failed. */
const FAILED = '\x15';

export const DEFAULT_ADDRESS = { host: 'localhost', port: 1029 } as const;

/** linknx sends an id in the encoding of its file. */
export function decodeMessage(bytes: Buffer): string {
  return isUtf8(bytes) ? bytes.toString() : decodeLegacyText(bytes);
}

/** An empty argument is one byte on the wire and a hundred in memory, so the limit in bytes is not enough. */
export function hasTooManyArguments(text: string): boolean {
  const mostParts = 1 + LIMITS.callArguments;
  return text.split('|', mostParts + 1).length > mostParts;
}

/** The whole message. Throws a `usage` error for a part that the format cannot carry. */
export function formatCall(name: string, args: readonly string[]): string {
  const parts = [name, ...args];
  const unfit = parts.find((part) => /[|$]/.test(part));
  if (unfit === undefined) return parts.join('|') + END;
  throw new KnxError('usage', `${quote(unfit)} holds | or $, which a call cannot carry`, {
    hint: 'Encode the value, for example as %7C and %24, and decode it in the callback with decodeURIComponent.',
  });
}

export function formatAnswer({ result, failure }: Outcome): string {
  if (failure) return FAILED + JSON.stringify({ failure }) + END;
  return result === undefined ? '' : result + END;
}

/** Reads all that came before the connection closed, so a result may hold a `$`. */
export function parseAnswer(text: string): Outcome {
  if (text === '') return {};
  const result = text.endsWith(END) ? text.slice(0, -END.length) : text;
  if (!result.startsWith(`${FAILED}{"failure":{"code":`)) return { result };
  try {
    return JSON.parse(result.slice(FAILED.length)) as Outcome;
  } catch {
    return { result };
  }
}
