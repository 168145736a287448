import type { XmlElement } from '../xml/element';
import type { Literal, RuleConfig } from './model';

export type Operator = 'eq' | 'ne' | 'lt' | 'gt' | 'lte' | 'gte';

/** What an action does to the rule that it names. */
export type RuleControl = 'start' | 'evaluate' | 'cancel' | 'switch';

/**
 * What `conf check` and `why` need to know of a condition or an action. Its kind declares what always holds,
 * and its `read` adds what depends on the element.
 */
export interface Facts {
  /** The elements that have an effect inside it. */
  readonly contains?: readonly ('condition' | 'action')[];
  /** It depends on, or acts on, more than objects and rules: the time, a script, a port, the bus. */
  readonly isExternal?: boolean;

  /** The condition makes its rule evaluate. */
  readonly isTrigger?: boolean;
  /** It is true for one evaluation only. */
  readonly isPulse?: boolean;
  /** It follows the clock, and testing it only reads whether its window is open. */
  readonly isTimer?: boolean;
  /** It stands for a `for` attribute. Its one child is the condition without that, and has the same element. */
  readonly isLasting?: boolean;
  /** It notices its part only in the evaluations that reach it. */
  readonly mustNotBeSkipped?: boolean;
  /** A part with this result decides, and the parts after it are skipped. */
  readonly decidedBy?: boolean;
  /** The objects whose values it tests. */
  readonly tests?: readonly string[];
  /** Without a value, it is always true. */
  readonly compares?: { readonly id: string; readonly operator: Operator; readonly value: Literal | undefined };

  /** The action goes on after its first step. */
  readonly hasSteps?: boolean;
  readonly controls?: { readonly rule: string; readonly how: RuleControl };
  /** The object whose value the action asks the bus for. */
  readonly asksFor?: string;
  /** An object that its text names as `${id}`, although it takes that text literally. */
  readonly unfilled?: string;
}

/** A condition or an action, as it was read. */
export interface RuleNode {
  readonly xml: XmlElement;
  readonly role: 'condition' | 'action';
  readonly type: string;
  readonly facts: Facts;
  /** Milliseconds. Only an action has one. */
  readonly delay?: number;
  readonly random?: number;
  readonly children: readonly RuleNode[];
}

/** The nodes and all inside them, each before its children. */
export function withDescendants(roots: readonly RuleNode[], found: RuleNode[] = []): RuleNode[] {
  for (const root of roots) {
    found.push(root);
    withDescendants(root.children, found);
  }
  return found;
}

export function nodesOf({ condition, lists }: RuleConfig): RuleNode[] {
  return withDescendants([condition, ...Object.values(lists).flat()]);
}

/** The ids of the rules that these rules control in one of these ways. */
export function rulesControlledBy(rules: Iterable<RuleConfig>, ...ways: RuleControl[]): Set<string> {
  const nodes = Array.from(rules).flatMap((rule) => (rule.references.rules.length > 0 ? nodesOf(rule) : []));
  return new Set(
    nodes.flatMap(({ facts: { controls } }) => (controls && ways.includes(controls.how) ? controls.rule : [])),
  );
}
