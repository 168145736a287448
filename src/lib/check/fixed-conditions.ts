import { quote } from '../base/errors';
import type { Finding } from '../config/findings';
import { parseLiteral } from '../config/literal';
import type { DatapointType, Datum } from '../datapoints/datapoint-type';
import type { HouseConfig } from '../engine/grammar';
import { childrenOf, type XmlElement } from '../xml/element';
import { type Doubt, isCondition, isPulse, partsOf, ruleWarning, wordIn } from './check';

interface Bound {
  readonly datum: Datum;
  readonly text: string;
}

/** Conditions whose result can never change. */
export function* checkFixedConditions(config: HouseConfig): Iterable<Finding> {
  for (const rule of config.rules.values()) {
    const { condition, lists } = rule;
    const isAlwaysTrue = condition.type === 'object' && !condition.xml.attributes.value;
    if (isAlwaysTrue && rule.hasTrigger && lists['on-true'].length > 0 && lists['if-true'].length === 0) {
      yield ruleWarning(rule, {
        at: condition.xml,
        problem: 'a condition without a value is always true, so the on-true list starts once at most',
        hint: 'Give it a value, or use <actionlist type="if-true"> to act on every change.',
      });
    }
    for (const and of partsOf(rule).filter((xml) => isCondition(xml) && wordIn(xml, 'type') === 'and')) {
      const doubt = twoPulses(and) ?? contradiction(and, config);
      if (doubt) yield ruleWarning(rule, doubt);
    }
  }
}

function twoPulses(and: XmlElement): Doubt | undefined {
  const pulses = childrenOf(and, 'condition').filter((xml) => isPulse(xml) && wordIn(xml, 'initval') !== 'true');
  if (pulses.filter((xml) => wordIn(xml, 'type') !== 'timer' || wordIn(xml, 'trigger') === 'true').length < 2) return;
  return {
    at: and,
    problem: 'this "and" can never be true: two of its parts are true only for an instant, never the same one',
    hint: 'Use type="or", or give a timer a length with <until> or <during>.',
  };
}

/** Narrows the values that each object may have, until one has none left. */
function contradiction(and: XmlElement, { objects }: HouseConfig): Doubt | undefined {
  const ranges = new Map<string, { low?: Bound; high?: Bound }>();
  for (const part of childrenOf(and, 'condition')) {
    const { id = '', value } = part.attributes;
    const type = wordIn(part, 'type') === 'object' ? objects.get(id)?.type : undefined;
    const datum = type && value ? datumOf(type, value) : undefined;
    if (!type || datum === undefined) continue;
    const op = wordIn(part, 'op') || 'eq';
    const bound = {
      datum,
      text: `${{ lt: 'below ', lte: 'at most ', gt: 'above ', gte: 'at least ' }[op] ?? ''}${value}`,
    };
    let { low, high } = ranges.get(id) ?? {};
    if (['eq', 'gt', 'gte'].includes(op) && (!low || type.compare(datum, low.datum) > 0)) low = bound;
    if (['eq', 'lt', 'lte'].includes(op) && (!high || type.compare(datum, high.datum) < 0)) high = bound;
    ranges.set(id, { low, high });
    if (low && high && type.compare(low.datum, high.datum) > 0) {
      const problem = `this "and" can never be true: ${quote(id)} cannot be ${low.text} and also ${high.text}`;
      return { at: and, problem, hint: 'Did you mean type="or"?' };
    }
  }
  return undefined;
}

/** A value that does not fit has had its error. */
function datumOf(type: DatapointType, text: string): Datum | undefined {
  try {
    return parseLiteral(type, text).datum;
  } catch {
    return undefined;
  }
}
