import { rulesControlledBy, withDescendants } from '../config/facts';
import type { Finding } from '../config/findings';
import { LIST_TYPES } from '../config/model';
import type { HouseConfig } from '../engine/grammar';
import type { RulePlan } from '../engine/rules/rule';
import { childrenOf } from '../xml/element';
import { keywordIn, ruleWarning } from './check';

/** Rules that nothing ever evaluates. */
export function* checkTriggers({ rules }: HouseConfig): Iterable<Finding> {
  const started = rulesControlledBy(rules.values(), 'start', 'evaluate');
  const switched = rulesControlledBy(rules.values(), 'switch');
  for (const rule of rules.values()) {
    const staysInactive = !rule.active && !switched.has(rule.id);
    if (rule.hasTrigger || staysInactive || started.has(rule.id) || hasOnlyStartUpWork(rule)) continue;
    const conditions = withDescendants([rule.condition]).filter(({ facts }) => !facts.isLasting);
    // A condition that was not read has had its finding, and may well be the trigger.
    if (conditions.some(({ xml, children }) => childrenOf(xml, 'condition').length > children.length)) continue;
    const idle = conditions.find(({ xml }) => keywordIn(xml, 'trigger') === 'true');
    yield ruleWarning(rule, {
      at: rule.xml,
      problem: 'it has no trigger, so nothing makes it fire',
      hint: idle
        ? `trigger="true" does nothing on type="${idle.type}". Put it on an object, timer or sun condition.`
        : 'Add trigger="true" to the condition whose change should set it off.',
    });
  }
}

function hasOnlyStartUpWork({ xml, init, lists }: RulePlan): boolean {
  const atStart = init === 'eval' ? ['if-true', 'if-false'] : [`if-${init}`];
  const used = LIST_TYPES.filter((type) => lists[type].length > 0);
  return xml.attributes.init !== undefined && used.length > 0 && used.every((type) => atStart.includes(type));
}
