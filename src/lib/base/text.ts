/** Orders texts by their UTF-8 bytes, as linknx lists ids. */
export function compareByBytes(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let index = 0; index < shared; index++) {
    if (a.charCodeAt(index) !== b.charCodeAt(index)) return (a.codePointAt(index) ?? 0) - (b.codePointAt(index) ?? 0);
  }
  return a.length - b.length;
}

const NAMED_ESCAPES = new Map([
  ['\n', '\\n'],
  ['\r', '\\r'],
  ['\t', '\\t'],
]);

/** Makes control characters visible, so that a value can neither steer a terminal nor forge a log line. */
export function escapeControls(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    const hex = character.charCodeAt(0).toString(16);
    return NAMED_ESCAPES.get(character) ?? (hex.length > 2 ? `\\u${hex}` : `\\x${hex.padStart(2, '0')}`);
  });
}

/** At most `length` characters, the last of them `…` if some are left out. */
export function shortened(text: string, length: number): string {
  if (text.length <= length) return text;
  // A copy, because a slice would keep the whole text in memory.
  return Array.from(`${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…`).join('');
}

/** `1 rule`, `2 rules`. */
export function countOf(count: number, singular: string, plural = `${singular}s`): string {
  return `${count} ${count === 1 ? singular : plural}`;
}

/** A part of a string keeps the whole of it in memory. This copy does not. */
export function ownCopy(text: string): string {
  return ` ${text}`.slice(1);
}
