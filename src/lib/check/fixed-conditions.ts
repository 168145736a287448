import { quote } from '../base/errors';
import { nodesOf, type Operator, type RuleNode } from '../config/facts';
import type { Finding } from '../config/findings';
import type { Datum } from '../datapoints/datapoint-type';
import type { HouseConfig } from '../engine/grammar';
import { isAlwaysTrue, keywordIn, type Mistake, ruleWarning } from './check';

interface Bound {
  readonly datum: Datum;
  readonly text: string;
}

const BOUND_WORDS: Partial<Record<Operator, string>> = {
  lt: 'below ',
  lte: 'at most ',
  gt: 'above ',
  gte: 'at least ',
};

/** Conditions whose result can never change. */
export function* checkFixedConditions(config: HouseConfig): Iterable<Finding> {
  for (const rule of config.rules.values()) {
    const { condition, lists } = rule;
    if (isAlwaysTrue(condition) && rule.hasTrigger && lists['on-true'].length > 0 && lists['if-true'].length === 0) {
      yield ruleWarning(rule, {
        at: condition.xml,
        problem: 'a condition without a value is always true, so the on-true list starts once at most',
        hint: 'Give it a value, or use <actionlist type="if-true"> to act on every change.',
      });
    }
    for (const and of nodesOf(rule).filter(({ facts }) => facts.decidedBy === false)) {
      const mistake = twoPulses(and) ?? contradiction(and, config);
      if (mistake) yield ruleWarning(rule, mistake);
    }
  }
}

function twoPulses({ xml, children }: RuleNode): Mistake | undefined {
  const pulses = children.filter(({ facts }) => facts.isPulse && facts.isTrigger);
  if (pulses.filter((pulse) => keywordIn(pulse.xml, 'initval') !== 'true').length < 2) return undefined;
  return {
    at: xml,
    problem: 'this "and" can never be true: two of its parts are true only for an instant, never the same one',
    hint: 'Use type="or", or give a timer a length with <until> or <during>.',
  };
}

/** Narrows the values that each object may have, until one has none left. */
function contradiction({ xml, children }: RuleNode, { objects }: HouseConfig): Mistake | undefined {
  const ranges = new Map<string, { low?: Bound; high?: Bound }>();
  for (const { id, operator, value } of children.flatMap(({ facts }) => facts.compares ?? [])) {
    const type = objects.get(id)?.type;
    if (!type || value?.datum === undefined) continue;
    const { datum } = value;
    const bound = { datum, text: `${BOUND_WORDS[operator] ?? ''}${value.text}` };
    let { low, high } = ranges.get(id) ?? {};
    if (['eq', 'gt', 'gte'].includes(operator) && (!low || type.compare(datum, low.datum) > 0)) low = bound;
    if (['eq', 'lt', 'lte'].includes(operator) && (!high || type.compare(datum, high.datum) < 0)) high = bound;
    ranges.set(id, { low, high });
    if (low && high && type.compare(low.datum, high.datum) > 0) {
      const problem = `this "and" can never be true: ${quote(id)} cannot be ${low.text} and also ${high.text}`;
      return { at: xml, problem, hint: 'Did you mean type="or"?' };
    }
  }
  return undefined;
}
