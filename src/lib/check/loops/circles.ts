import { rulesControlledBy } from '../../config/facts';
import type { HouseConfig } from '../../engine/grammar';
import type { RulePlan } from '../../engine/rules/rule';

/** A rule, or an object between rules. With objects as nodes, the graph is no larger than the file. */
interface Node {
  readonly rule?: RulePlan;
  readonly next: Node[];
  /** For Tarjan's algorithm: when it was reached, and the earliest open node that it leads back to. */
  order?: number;
  lowest: number;
  isOpen: boolean;
}

/** The groups of rules that can set each other off without a delay, whatever the values. */
export function findCircles({ rules }: HouseConfig): RulePlan[][] {
  const newNode = (rule?: RulePlan): Node => ({ rule, next: [], lowest: 0, isOpen: false });
  const ruleNodes = new Map(Array.from(rules, ([id, rule]) => [id, newNode(rule)]));
  const objectNodes = new Map<string, Node>();
  const objectNode = (id: string): Node => {
    const node = objectNodes.get(id) ?? newNode();
    objectNodes.set(id, node);
    return node;
  };
  for (const node of ruleNodes.values()) {
    if (!node.rule) continue;
    const { triggers, lists } = node.rule;
    for (const id of triggers) objectNode(id).next.push(node);
    for (const { delay, writes } of Object.values(lists).flat()) {
      for (const id of delay === 0 ? writes : []) node.next.push(objectNode(id));
    }
    for (const id of rulesControlledBy([node.rule], 'start', 'evaluate')) {
      const started = ruleNodes.get(id);
      if (started) node.next.push(started);
    }
  }
  return stronglyConnected(ruleNodes.values())
    .filter((group) => group.length > 1 || group.some((node) => node.next.includes(node)))
    .map((group) => group.flatMap(({ rule }) => rule ?? []));
}

/** Tarjan's algorithm without recursion, since a chain of rules may be deeper than the stack. */
function stronglyConnected(roots: Iterable<Node>): Node[][] {
  const groups: Node[][] = [];
  const open: Node[] = [];
  const path: { node: Node; edge: number; opened: number }[] = [];
  let count = 0;
  const enter = (node: Node): void => {
    node.order = node.lowest = count++;
    node.isOpen = true;
    path.push({ node, edge: 0, opened: open.push(node) - 1 });
  };
  for (const root of roots) {
    if (root.order === undefined) enter(root);
    for (let step = path.at(-1); step; step = path.at(-1)) {
      const { node } = step;
      const next = node.next[step.edge];
      if (next && next.order === undefined) enter(next);
      else if (next) {
        if (next.isOpen) node.lowest = Math.min(node.lowest, next.lowest);
        step.edge += 1;
      } else {
        path.pop();
        if (node.lowest !== node.order) continue;
        const group = open.splice(step.opened);
        for (const member of group) member.isOpen = false;
        groups.push(group);
      }
    }
  }
  return groups;
}
