import { KnxError } from '../../base/errors';
import type { Condition } from '../../engine/conditions/condition';
import type { Engine } from '../../engine/engine';
import type { Rule } from '../../engine/rules/rule';
import { childrenOf, element, type XmlElement } from '../../xml/element';

/** With `details`, it adds descriptions, instants and the timers that have ended, for `knx list`. */
export function readStatus(subject: XmlElement, engine: Engine, details: boolean): XmlElement {
  const asked = [...new Set(childrenOf(subject).map(({ name }) => name))];
  const sections = (asked.length > 0 ? asked : ['timers', 'rules']).map((name) => {
    if (name === 'timers') return element(name, {}, tasksOf(engine, details));
    if (name !== 'rules')
      throw new KnxError('usage', `Unknown status element <${name}>`, { hint: 'Use timers or rules.' });
    return element(
      name,
      {},
      engine.rules.all.map((rule) => ruleStatus(rule, details)),
    );
  });
  return element('status', {}, sections);
}

function tasksOf(engine: Engine, details: boolean): XmlElement[] {
  const tasks = engine.scopes.flatMap(({ timers, owner }) =>
    timers.flatMap(({ node, behaviour }) => {
      const due = behaviour.nextRun?.();
      const isTimer = node.facts.isTimer === true;
      if (due === undefined && !(details && isTimer)) return [];
      // Testing a timer only reads its value, where testing a time counter would count.
      const more = details
        ? {
            due,
            description: behaviour.describe(),
            open: isTimer && behaviour.test() === true,
            held: engine.time.isInDoubt || undefined,
          }
        : {};
      const attributes = {
        ...node.xml.attributes,
        ...behaviour.status?.(),
        'next-exec': due === undefined ? undefined : engine.clock.zone.linknxTime(due),
      };
      return {
        due: due ?? Number.MAX_SAFE_INTEGER,
        task: element('task', { ...attributes, owner: owner.rule, ...more }),
      };
    }),
  );
  return tasks.sort((a, b) => a.due - b.due).map(({ task }) => task);
}

function ruleStatus(rule: Rule, details: boolean): XmlElement {
  const { id, isActive, state, firedAt, config, evaluator, scope } = rule;
  const more = details && {
    description: config.description,
    summary: evaluator.root.summary(),
    fired: firedAt,
    pending: scope.pending.size,
  };
  return element('rule', { id, active: isActive, state, ...more }, [conditionStatus(evaluator.root)]);
}

function conditionStatus({ node, behaviour }: Condition): XmlElement {
  // A `for` is no element of its own.
  if (node.facts.isLasting && behaviour.parts?.[0]) return conditionStatus(behaviour.parts[0]);
  return element(
    'condition',
    { ...node.xml.attributes, ...behaviour.status?.() },
    behaviour.parts?.map(conditionStatus),
  );
}
