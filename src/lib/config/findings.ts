import { composeMessage, KnxError, type Place } from '../base/errors';
import { countOf } from '../base/text';

/** A fault in a user's file. An error stops the engine; a warning does not. */
export interface Finding {
  readonly severity: 'error' | 'warning';
  readonly problem: string;
  readonly place?: Place;
  readonly hint?: string;
}

export function describeFinding({ problem, place, hint }: Finding): string {
  return composeMessage(problem, place, hint);
}

/** Throws the first error, and says how many more there are. */
export function throwIfBroken(findings: readonly Finding[]): void {
  const [first, ...others] = findings.filter(({ severity }) => severity === 'error');
  if (!first) return;
  const more = others.length > 0 ? `"knx conf check" also lists ${countOf(others.length, 'more error')}.` : undefined;
  const hint = [first.hint, more].filter(Boolean).join(' ') || undefined;
  throw new KnxError('config', first.problem, { place: first.place, hint });
}
