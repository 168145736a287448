import type { FaultLog } from '../../log/fault-log';
import { LIMITS } from '../../base/limits';
import type { Cause, Firing } from '../cause';

const MOST_NAMED_RULES = 20;

/** Stops rules that set each other off without a pause. A delay anywhere in the circle makes it legitimate. */
export class LoopGuard {
  /** For each origin: how often a rule has fired because of its own firing. A loop that branches never gets deep. */
  private readonly returns = new WeakMap<Cause, number>();

  constructor(private readonly faults: FaultLog) {}

  /** The cause for what the rule does next; undefined if that would carry a loop on. */
  fire(rule: string, list: string, cause: Cause): Firing | undefined {
    let depth = 0;
    let isReturn = false;
    let origin = cause;
    for (; origin.kind === 'change' || origin.kind === 'rule'; origin = origin.cause) {
      if (origin.kind !== 'rule') continue;
      depth += 1;
      isReturn ||= origin.rule === rule;
    }
    const returns = isReturn ? (this.returns.get(origin) ?? 0) + 1 : 0;
    if (isReturn) this.returns.set(origin, returns);
    if (Math.max(depth, returns) < LIMITS.undelayedRuleFirings) return { kind: 'rule', rule, list, cause };
    if (returns <= LIMITS.undelayedRuleFirings) this.report(rule, cause);
    return undefined;
  }

  private report(rule: string, cause: Cause): void {
    const rules = new Set([rule]);
    for (let link = cause; link.kind === 'change' || link.kind === 'rule'; link = link.cause) {
      if (link.kind === 'rule') rules.add(link.rule);
    }
    const names = [...rules]
      .slice(0, MOST_NAMED_RULES)
      .sort()
      .map((id) => `"${id}"`);
    const list = names.join(', ') + (rules.size > names.length ? ' and others' : '');
    this.faults.report(
      `loop ${list}`,
      `Stopped a loop after ${LIMITS.undelayedRuleFirings} rule firings without a delay. Its rules: ${list}. ` +
        'Give one of their actions a delay if the loop is meant.',
    );
  }
}
