import type { Clock } from '../time/clock';
import { quote } from '../base/errors';
import type { Finding } from '../config/findings';
import type { HouseConfig } from '../engine/grammar';
import type { RulePlan } from '../engine/rules/rule';
import { childrenOf, placeOf, type XmlElement } from '../xml/element';

/** Looks for one kind of mistake that the engine would start with. The configuration may have errors. */
export type Check = (config: HouseConfig, clock: Clock) => Iterable<Finding> | Promise<Iterable<Finding>>;

export interface Doubt {
  readonly at: XmlElement;
  readonly attribute?: string;
  readonly problem: string;
  readonly hint: string;
}

export function warning({ at, attribute, problem, hint }: Doubt): Finding {
  return { severity: 'warning', problem, place: placeOf(at, attribute), hint };
}

export function ruleWarning({ id }: RulePlan, doubt: Doubt): Finding {
  return warning({ ...doubt, problem: `Rule ${quote(id)}: ${doubt.problem}` });
}

/** The elements and all inside them, in the order of the file. */
export function withDescendants(roots: readonly XmlElement[], found: XmlElement[] = []): XmlElement[] {
  for (const root of roots) {
    found.push(root);
    withDescendants(childrenOf(root), found);
  }
  return found;
}

/** The conditions and actions that the engine takes from a rule, with all inside them. */
export function partsOf({ condition, lists }: RulePlan): XmlElement[] {
  return withDescendants([condition, ...Object.values(lists).flat()].map(({ xml }) => xml));
}

/** An attribute that holds a keyword, which may be written in any case. */
export function wordIn({ attributes }: XmlElement, name: string): string {
  return attributes[name]?.trim().toLowerCase() ?? '';
}

export function isCondition({ name }: XmlElement): boolean {
  return ['condition', 'stopcondition', 'resetcondition'].includes(name);
}

/** Whether it is a condition that is true for one evaluation only. */
export function isPulse(xml: XmlElement): boolean {
  const type = isCondition(xml) ? wordIn(xml, 'type') : '';
  if (type !== 'timer') return type === 'ioport-rx' || type === 'ioport-connect';
  return !childrenOf(xml).some(({ name }) => name === 'until' || name === 'during');
}

/** The ids of the rules that actions of these types name. */
export function rulesNamedBy(rules: Iterable<RulePlan>, ...types: string[]): Set<string> {
  const mentions = Array.from(rules).flatMap(({ references }) => references.rules);
  return new Set(
    mentions.filter((xml) => types.includes(wordIn(xml, 'type'))).map(({ attributes }) => attributes['rule-id'] ?? ''),
  );
}
