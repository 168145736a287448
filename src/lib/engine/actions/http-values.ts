import { KnxError } from '../../base/errors';
import { escapeAttribute } from '../../xml/escape';

/** Text from the configuration, with the values of objects in between. Those must stay text. */
type Parts = readonly (string | { readonly value: string })[];

const JSON_LITERAL = /^(-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?|true|false)$/;

export function fillUrl(parts: Parts): string {
  const url = fill(parts, percentEncode);
  // No encoding keeps "." or ".." from being a step through the folders.
  const steps = (text: string): number => text.replace(/[?#].*/s, '').match(/\/(\.|%2e){1,2}(?=\/|$)/gi)?.length ?? 0;
  if (steps(url) > steps(fill(parts, () => 'x'))) throw new KnxError('value', 'a value would lead to another path');
  return url;
}

export function fillBody(parts: Parts, contentType: string): string {
  if (/json/i.test(contentType)) return fillJson(parts);
  if (/urlencoded/i.test(contentType)) return fill(parts, percentEncode);
  if (/xml|html/i.test(contentType)) return fill(parts, escapeAttribute);
  return fill(parts, (value) => value);
}

/** Between quotes a value is escaped. Elsewhere a number stands as it is, and any other value gets quotes. */
function fillJson(parts: Parts): string {
  let isInString = false;
  const texts = parts.map((part) => {
    if (typeof part === 'string') {
      for (const [token] of part.matchAll(/\\[^]|"/g)) if (token === '"') isInString = !isInString;
      return part;
    }
    const quoted = JSON.stringify(part.value);
    if (isInString) return quoted.slice(1, -1);
    return JSON_LITERAL.test(part.value) ? part.value : quoted;
  });
  return texts.join('').trim();
}

/** The white space that lays the configuration out is dropped, and that of a value is kept. */
function fill(parts: Parts, encode: (value: string) => string): string {
  const texts = parts.map((part, index) => {
    if (typeof part !== 'string') return encode(part.value);
    const text = index === 0 ? part.trimStart() : part;
    return index === parts.length - 1 ? text.trimEnd() : text;
  });
  return texts.join('');
}

function percentEncode(value: string): string {
  return encodeURIComponent(Buffer.from(value).toString());
}
