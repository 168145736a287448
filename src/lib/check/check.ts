import type { Clock } from '../time/clock';
import { quote } from '../base/errors';
import type { RuleNode } from '../config/facts';
import type { Finding } from '../config/findings';
import type { HouseConfig } from '../engine/grammar';
import type { RulePlan } from '../engine/rules/rule';
import { placeOf, type XmlElement } from '../xml/element';

/** Looks for one kind of mistake that the engine would start with. The configuration may have errors. */
export type Check = (config: HouseConfig, clock: Clock) => Iterable<Finding> | Promise<Iterable<Finding>>;

export interface Mistake {
  readonly at: XmlElement;
  readonly attribute?: string;
  readonly problem: string;
  readonly hint: string;
}

export function warning({ at, attribute, problem, hint }: Mistake): Finding {
  return { severity: 'warning', problem, place: placeOf(at, attribute), hint };
}

export function ruleWarning({ id }: RulePlan, mistake: Mistake): Finding {
  return warning({ ...mistake, problem: `Rule ${quote(id)}: ${mistake.problem}` });
}

export function isAlwaysTrue({ type, facts }: RuleNode): boolean {
  return type === 'object' && !facts.compares?.value;
}

/** An attribute that holds a keyword, which may be written in any case. */
export function keywordIn({ attributes }: XmlElement, name: string): string {
  return attributes[name]?.trim().toLowerCase() ?? '';
}
