import { KnxError, quote, reasonOf } from './errors';
import { didYouMean } from './suggest';

/**
 * The ids that a pattern means. An exact id wins; otherwise it is a regular expression over the whole id.
 * With `anywhere`, as with pyknx's -R, it is always one, and may match any part of an id.
 */
export function matchIds(pattern: string, ids: readonly string[], { anywhere = false } = {}): string[] {
  if (!anywhere && ids.includes(pattern)) return [pattern];
  const expression = compilePattern(pattern, { anywhere });
  return ids.filter((id) => expression.test(id));
}

export function compilePattern(pattern: string, { anywhere = false } = {}): RegExp {
  // Python's way to ignore case, which pyknx's users may have in their scripts.
  const source = pattern.replace(/^\(\?i\)/, '');
  const flags = source === pattern ? 's' : 'si';
  try {
    const expression = new RegExp(source, flags);
    return anywhere ? expression : new RegExp(`^(?:${source})$`, flags);
  } catch (cause) {
    const reason = reasonOf(cause).replace(/^.*: /s, '').toLowerCase();
    throw new KnxError('usage', `${quote(pattern)} is neither an id nor a regular expression (${reason})`, {
      hint: pattern.startsWith('*') ? `Did you mean .${pattern}?` : undefined,
      cause,
    });
  }
}

export function noMatch(pattern: string, ids: readonly string[]): KnxError {
  const lower = pattern.toLowerCase();
  const asGlob = pattern.replace(/(?<!\.)\*/g, '.*');
  const hint =
    didYouMean(pattern, ids) ??
    (asGlob !== pattern && matchIds(asGlob, ids).length > 0 ? `Did you mean ${asGlob}?` : undefined) ??
    ids
      .filter((id) => id.toLowerCase().includes(lower))
      .slice(0, 1)
      .map((id) => `Did you mean ${id}?`)[0] ??
    '"knx list" shows the objects.';
  return new KnxError('no-match', `No object matches ${quote(pattern)}`, { hint });
}
