import type { FaultLog } from '../../log/fault-log';
import { LIMITS } from '../../base/limits';
import { Listeners } from '../../base/listeners';
import { CAUSE, type Cause, type Firing, type TracedTelegram } from '../cause';

type Called = Extract<Cause, { kind: 'callback' }>;
type Step = Firing | Called;

const MOST_NAMED_RULES = 20;

/**
 * Stops rules, callbacks and the handlers of devices that set each other off without a pause.
 * It reads the chain of causes, in which a delay anywhere makes the circle legitimate.
 */
export class LoopGuard {
  /** Hears of each stopped loop that has a callback in it. */
  readonly stops = new Listeners<[problem: string]>();
  /** For each origin: how often a step has come because of itself. A loop that branches never gets deep. */
  private readonly returns = new WeakMap<Cause, number>();

  constructor(private readonly faults: Pick<FaultLog, 'report'>) {}

  /** The cause for what the rule does next; undefined if that would carry a loop on. */
  fire(rule: string, list: string, cause: Cause): Firing | undefined {
    return this.admit({ kind: 'rule', rule, list, cause }, cause);
  }

  /** The same for a function of the user's. `problem` takes the place of the usual words in the log. */
  call(name: string, cause: Cause, problem?: string): Cause | undefined {
    const step: Called = { kind: 'callback', name, cause };
    return cause.kind === 'rule' ? step : this.admit(step, cause, problem);
  }

  private admit<Next extends Step>(step: Next, cause: Cause, problem?: string): Next | undefined {
    let depth = 0;
    let isReturn = false;
    let origin = cause;
    for (let link: Cause | undefined = cause; link; link = undelayedCauseOf(link)) {
      origin = link;
      if (!isStep(link)) continue;
      depth += 1;
      isReturn ||= isSameStep(link, step);
    }
    const returns = isReturn ? (this.returns.get(origin) ?? 0) + 1 : 0;
    if (isReturn) this.returns.set(origin, returns);
    if (Math.max(depth, returns) < LIMITS.undelayedRuleFirings) return step;
    if (returns > LIMITS.undelayedRuleFirings) return undefined;
    if (problem === undefined) this.report(step);
    else this.faults.report(problem, problem);
    return undefined;
  }

  private report(last: Step): void {
    const rules = new Set<string>();
    let callback: Called | undefined;
    for (let link: Cause | undefined = last; link; link = undelayedCauseOf(link)) {
      if (link.kind === 'rule') rules.add(link.rule);
      else if (link.kind === 'callback') callback ??= link;
    }
    const names = [...rules]
      .slice(0, MOST_NAMED_RULES)
      .sort()
      .map((id) => `"${id}"`);
    const list = names.join(', ') + (rules.size > names.length ? ' and others' : '');
    const count = LIMITS.undelayedRuleFirings;
    if (!callback) {
      const advice = 'Give one of their actions a delay if the loop is meant.';
      this.faults.report(
        `loop ${list}`,
        `Stopped a loop after ${count} rule firings without a delay. Its rules: ${list}. ${advice}`,
      );
      return;
    }
    const trigger = triggerOf(callback);
    const subject = `Callback ${callback.name}${trigger === undefined ? '' : ` for ${trigger}`}`;
    const problem = `${subject} is in a loop, and was stopped after ${count} steps without a pause${list && `. Its rules: ${list}`}`;
    this.faults.report(`loop ${callback.name}`, problem);
    this.stops.emit(problem);
  }
}

function undelayedCauseOf(link: Cause): Cause | undefined {
  if (link.kind === 'change' || link.kind === 'rule' || link.kind === 'callback') return link.cause;
  return link.kind === 'telegram' ? (link.telegram as TracedTelegram)[CAUSE] : undefined;
}

/** A rule and the callback that it calls are one step, so a patched file counts as any other does. */
function isStep(link: Cause): link is Step {
  return link.kind === 'rule' || (link.kind === 'callback' && link.cause?.kind !== 'rule');
}

function isSameStep(a: Step, b: Step): boolean {
  if (a.kind === 'rule') return b.kind === 'rule' && a.rule === b.rule;
  return b.kind === 'callback' && a.name === b.name && triggerOf(a) === triggerOf(b);
}

function triggerOf({ cause }: Called): string | undefined {
  const change = cause?.kind === 'rule' ? cause.cause : cause;
  return change?.kind === 'change' ? change.object.id : undefined;
}
