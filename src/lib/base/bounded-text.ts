import { KnxError } from './errors';
import { LIMITS, tooLarge } from './limits';

// A short request can ask for the same long text a million times, so each of these gives up before it has built it.

/** The texts of the items, one after another. */
export function joinWithinLimit<T>(items: Iterable<T>, textOf: (item: T) => string, what = 'The reply'): string {
  let joined = '';
  for (const item of items) {
    joined += textOf(item);
    if (joined.length > LIMITS.replyBytes) throw tooLarge(what, LIMITS.replyBytes);
  }
  return joined;
}

export function stringifyWithinLimit(reply: unknown): string {
  let length = 0;
  const measure = (value: unknown): void => {
    length += typeof value === 'string' ? value.length + 3 : 4;
    if (length > LIMITS.replyBytes) throw tooLarge('The reply', LIMITS.replyBytes);
    if (Array.isArray(value)) for (const item of value) measure(item);
    else if (typeof value === 'object' && value !== null && !('toJSON' in value)) {
      for (const [key, item] of Object.entries(value)) {
        length += key.length;
        measure(item);
      }
    }
  };
  measure(reply);
  return JSON.stringify(reply);
}

/** As with XML elements, tiny values take many times their size in memory. */
export function parseJsonWithinLimit(text: string): unknown {
  let values = 0;
  for (let at = 0, isInString = false; text.length > LIMITS.elementsInMessage && at < text.length; at++) {
    const character = text[at];
    if (character === '"') isInString = !isInString;
    else if (isInString) at += character === '\\' ? 1 : 0;
    else if ((character === ',' || character === '[' || character === '{') && ++values > LIMITS.elementsInMessage)
      throw new KnxError('limit', `The JSON has more values than the limit of ${LIMITS.elementsInMessage}`);
  }
  return JSON.parse(text);
}
