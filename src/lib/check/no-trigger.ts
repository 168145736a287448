import type { Finding } from '../config/findings';
import { LIST_TYPES } from '../config/model';
import { GRAMMAR, type HouseConfig } from '../engine/grammar';
import type { RulePlan } from '../engine/rules/rule';
import { isCondition, rulesNamedBy, ruleWarning, withDescendants, wordIn } from './check';

/** Rules that nothing ever evaluates. */
export function* checkTriggers({ rules }: HouseConfig): Iterable<Finding> {
  const started = rulesNamedBy(rules.values(), 'start-actionlist', 'evaluate-rule');
  const switched = rulesNamedBy(rules.values(), 'set-rule-active');
  for (const rule of rules.values()) {
    const isShelved = !rule.active && !switched.has(rule.id);
    if (rule.hasTrigger || isShelved || started.has(rule.id) || hasOnlyStartUpWork(rule)) continue;
    const conditions = withDescendants([rule.condition.xml]).filter(isCondition);
    // A condition of an unknown type has had its error, and may well be the trigger.
    if (conditions.some((xml) => !GRAMMAR.conditions.has(wordIn(xml, 'type')))) continue;
    const idle = conditions.find((xml) => wordIn(xml, 'trigger') === 'true');
    yield ruleWarning(rule, {
      at: rule.xml,
      problem: 'it has no trigger, so nothing makes it fire',
      hint: idle
        ? `trigger="true" does nothing on type="${wordIn(idle, 'type')}". Put it on an object or timer condition.`
        : 'Add trigger="true" to the condition whose change should set it off.',
    });
  }
}

function hasOnlyStartUpWork({ xml, init, lists }: RulePlan): boolean {
  const atStart = init === 'eval' ? ['if-true', 'if-false'] : [`if-${init}`];
  const used = LIST_TYPES.filter((type) => lists[type].length > 0);
  return xml.attributes.init !== undefined && used.length > 0 && used.every((type) => atStart.includes(type));
}
