import { quote } from '../base/errors';
import { nodesOf, type RuleNode } from '../config/facts';
import type { Finding } from '../config/findings';
import type { HouseConfig } from '../engine/grammar';
import { type Mistake, ruleWarning } from './check';

/** Actions that run, and do not do what they were written for. */
export function* checkActions(config: HouseConfig): Iterable<Finding> {
  for (const rule of config.rules.values()) {
    for (const action of nodesOf(rule)) {
      const mistake = unfilledVariable(action) ?? readWithoutAddress(action, config);
      if (mistake) yield ruleWarning(rule, mistake);
    }
  }
}

function unfilledVariable({ xml, facts: { unfilled } }: RuleNode): Mistake | undefined {
  if (unfilled === undefined || xml.attributes.var !== undefined) return undefined;
  return { at: xml, problem: `\${${unfilled}} is not replaced by the object's value`, hint: 'Add var="true".' };
}

function readWithoutAddress({ xml, facts }: RuleNode, { objects }: HouseConfig): Mistake | undefined {
  const object = objects.get(facts.asksFor ?? '');
  if (!object || object.readAddress !== undefined || object.xml.attributes.gad) return undefined;
  return {
    at: xml,
    attribute: 'id',
    problem: `${quote(object.id)} has no address to ask`,
    hint: 'Give the object a gad, or a <listener read="true">.',
  };
}
