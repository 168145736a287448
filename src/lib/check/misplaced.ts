import type { Finding } from '../config/findings';
import { GRAMMAR, type HouseConfig } from '../engine/grammar';
import { childrenOf, type XmlElement } from '../xml/element';
import { isCondition, warning, withDescendants, wordIn } from './check';

const SERVICES = [
  ...['xmlserver', 'knxconnection', 'exceptiondays', 'location', 'persistence'],
  ...['ioports', 'emailserver', 'smsgateway', 'webserver', 'mqtt', 'portserver'],
];

/** Where each element of ours has an effect. The first is its usual place. */
const PARENTS = new Map([
  ...['objects', 'rules', 'services', 'logging'].map((name): [string, string[]] => [name, ['config']]),
  ...SERVICES.map((name): [string, string[]] => [name, ['services']]),
  ['object', ['objects']],
  ...['listener', 'reminder', 'controls', 'invalidates', 'stops'].map((name): [string, string[]] => [name, ['object']]),
  ['rule', ['rules']],
  ['actionlist', ['rule']],
  ['action', ['actionlist', 'repeat', 'conditional', 'else']],
  ['condition', ['rule', 'and', 'or', 'not', 'time-counter', 'conditional']],
  ['ioport', ['ioports']],
]);

/** The reader warns of strays in `<objects>` and `<rules>`, and other elements may belong to other programs. */
const SEARCHED = ['config', 'services', 'rule', 'actionlist', 'action', 'else'];

/** Known elements where the engine does not look for them, often after a closing tag has slipped. */
export function* checkPlacement({ xml }: HouseConfig): Iterable<Finding> {
  const sections = childrenOf(xml).filter(({ name }) => name === 'rules' || name === 'services');
  for (const parent of [xml, ...withDescendants(sections)]) {
    if (!SEARCHED.includes(parent.name) && !isCondition(parent)) continue;
    const isTyped = parent.name === 'action' || isCondition(parent);
    const role = isTyped ? wordIn(parent, 'type') : parent.name;
    if (isTyped && !GRAMMAR.conditions.has(role) && !GRAMMAR.actions.has(role)) continue;
    for (const child of childrenOf(parent)) {
      const parents = PARENTS.get(child.name);
      if (!parents || parents.includes(role)) continue;
      yield warning({
        at: child,
        problem: `<${child.name}> has no effect inside ${shown(parent, isTyped)}`,
        hint: hintFor(child, parents),
      });
    }
  }
}

function shown(parent: XmlElement, isTyped: boolean): string {
  return isTyped ? `<${parent.name} type="${wordIn(parent, 'type')}">` : `<${parent.name}>`;
}

function hintFor({ name }: XmlElement, [usual = '']: readonly string[]): string {
  return name === 'condition' ? 'To join conditions, put them inside type="and" or "or".' : `Move it into <${usual}>.`;
}
