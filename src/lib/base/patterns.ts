import type * as Re2 from 're2js';
import { requireInstalled } from './installation';
import { withTimeLimit } from './time-limit';

/** A regular expression that no text can keep busy. */
export interface Pattern {
  /** If not, `match` throws once it has taken `LONGEST_MATCH_TIME`. */
  readonly isLinear: boolean;
  /** The match and its groups. */
  match(text: string): readonly (string | undefined)[] | undefined;
}

/** Milliseconds. */
export const LONGEST_MATCH_TIME = 100;

/** A bracket expression, an escape, or a quantifier with the `?` that makes it lazy. */
const TOKEN = /\[(?:\\[^]|[^\]])*\]|\\u[\da-fA-F]{4}|\\[^]|\(\?|[*+?}]\?/g;

/** Matches in linear time and, as POSIX does, as much as it can. What RE2 lacks runs under a time limit. */
export function boundedPattern(regex: RegExp): Pattern {
  const linear = compileLinear(regex);
  if (linear) return { isLinear: true, match: (text) => linear.exec(text) ?? undefined };
  return { isLinear: false, match: (text) => withTimeLimit(LONGEST_MATCH_TIME, () => regex.exec(text)) ?? undefined };
}

function compileLinear({ source, ignoreCase, dotAll }: RegExp): Re2.RE2JS | undefined {
  const tokens: readonly string[] = source.match(TOKEN) ?? [];
  if (tokens.some((token) => /^\\[1-9k]/.test(token))) return undefined;
  const isLazy = tokens.some((token) => /^[*+?}]\?/.test(token));
  // To JavaScript, a letter that means nothing after a backslash is itself. RE2 gives more of them a meaning.
  const translated = source.replace(TOKEN, (token) =>
    token.replace(/^\\u(.{4})$/, '\\x{$1}').replace(/^\\([^\0-@[-`{-\x7fbBcdDfnrsStvwWx])$/, '$1'),
  );
  const { RE2JS } = requireInstalled('re2js') as typeof Re2;
  const flags =
    (isLazy ? 0 : RE2JS.LONGEST_MATCH) | (ignoreCase ? RE2JS.CASE_INSENSITIVE : 0) | (dotAll ? RE2JS.DOTALL : 0);
  try {
    return RE2JS.compile(translated, flags);
  } catch {
    return undefined;
  }
}
