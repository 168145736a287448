import { nodesOf, type RuleNode } from '../config/facts';
import type { Finding } from '../config/findings';
import type { HouseConfig } from '../engine/grammar';
import { childrenOf, placeOf } from '../xml/element';
import { isAlwaysTrue, type Mistake, ruleWarning } from './check';

/** Rules whose order of evaluation makes them do something else than they seem to. */
export function* checkTraps({ rules }: HouseConfig): Iterable<Finding> {
  for (const rule of rules.values()) {
    const { id, lists } = rule;
    const startedTogether = [
      [...lists['if-true'], ...lists['on-true']],
      [...lists['if-false'], ...lists['on-false']],
      ...nodesOf(rule).flatMap(branchesOf),
    ];
    const mistakes = [
      ...startedTogether.flatMap((actions) => ownCancel(id, actions)),
      ...[rule.condition, ...Object.values(lists).flat()].flatMap((node) => skippedCounters(node)),
    ];
    for (const mistake of mistakes) yield ruleWarning(rule, mistake);
  }
}

/** The actions directly inside an action, and those in its `<else>`. */
function branchesOf({ xml, children }: RuleNode): RuleNode[][] {
  const actions = children.filter(({ role }) => role === 'action');
  const direct = new Set(actions.length > 0 ? childrenOf(xml) : []);
  return [true, false].map((isDirect) => actions.filter((action) => direct.has(action.xml) === isDirect));
}

function ownCancel(rule: string, actions: readonly RuleNode[]): Mistake[] {
  const position = actions.findIndex(({ facts: { controls } }) => controls?.how === 'cancel' && controls.rule === rule);
  const cancel = actions[position];
  if (!cancel) return [];
  const time = cancel.delay ?? 0;
  // A delayed cancel that cuts a repeat short is a time limit, and meant.
  const isLost = (action: RuleNode, start: number, isLater: boolean): boolean => {
    const due = start + (action.delay ?? 0);
    if (due + (action.random ?? 0) > time || (due === time && (time > 0 ? isLater : action.facts.hasSteps)))
      return true;
    return action.children.some((child) => isLost(child, due, isLater));
  };
  const lost = actions.find((action, index) => index !== position && isLost(action, 0, index > position));
  if (!lost) return [];
  return [
    {
      at: cancel.xml,
      problem: `it cancels its own delay: this also ends the ${lost.type} in line ${placeOf(lost.xml)?.line ?? '?'}, which starts with it`,
      hint: 'To start afresh at each trigger, remove the cancel and give the rule mode="restart".',
    },
  ];
}

/** `skipper` is the nearest "and" or "or" that can be decided before it reaches this node. */
function skippedCounters(node: RuleNode, skipper?: RuleNode): Mistake[] {
  const { xml, type, facts, children } = node;
  if (skipper && facts.mustNotBeSkipped) {
    const problem = `"${skipper.type}" skips this ${type} while a part before it is ${skipper.facts.decidedBy}, so it counts wrongly`;
    return [{ at: xml, problem, hint: `Put it first in the "${skipper.type}", or use for="…" in its place.` }];
  }
  if (facts.isLasting) return children.flatMap((child) => skippedCounters(child));
  const canDecide = (part: RuleNode): boolean =>
    facts.decidedBy === true || (facts.decidedBy === false && !isAlwaysTrue(part));
  const first = children.findIndex(canDecide);
  return children.flatMap((child, index) => skippedCounters(child, first >= 0 && index > first ? node : skipper));
}
