export interface Candidate {
  readonly text: string;
  readonly description?: string;
  /** More must follow in the same word, as after `tunnel://` or a folder. */
  readonly isPartial?: boolean;
}

/** For comparing as a person would: without case and accents. */
export function fold(text: string): string {
  return text.toLowerCase().replace(/[^ -~]/gu, withoutAccent);
}

/** Normalising is slow, and thousands of ids share a few accented letters. */
const plainLetters = new Map<string, string>();

function withoutAccent(letter: string): string {
  let plain = plainLetters.get(letter);
  if (plain === undefined) plainLetters.set(letter, (plain = letter.normalize('NFD').replace(/\p{M}/gu, '')));
  return plain;
}

/**
 * Those that start with what was typed. Failing that, those that do so apart from case and accents,
 * and with `anywhere`, failing that too, those that contain it.
 */
export function narrow(candidates: readonly Candidate[], typed: string, { anywhere = false } = {}): Candidate[] {
  const exact = candidates.filter(({ text }) => text.startsWith(typed));
  if (exact.length > 0) return exact;
  const wanted = fold(typed);
  const containing = candidates.filter(({ text }) => fold(text).includes(wanted));
  const starting = containing.filter(({ text }) => fold(text).startsWith(wanted));
  return starting.length > 0 || !anywhere ? starting : containing;
}

function commonPrefix([first, ...others]: readonly Candidate[]): string {
  let prefix = first?.text ?? '';
  for (const { text } of others) {
    while (!text.startsWith(prefix)) prefix = prefix.slice(0, -1);
  }
  // Two emoji may share their first half.
  return prefix.replace(/[\ud800-\udbff]$/, '');
}

/** The common start of the candidates, if it may replace what was typed without losing any of it. */
export function extension(candidates: readonly Candidate[], typed: string): string | undefined {
  const prefix = commonPrefix(candidates);
  return fold(prefix).includes(fold(typed)) ? prefix : undefined;
}
