import { nodesOf } from '../config/facts';
import type { Finding } from '../config/findings';
import type { HouseConfig } from '../engine/grammar';
import { childrenOf, type XmlElement } from '../xml/element';
import { warning } from './check';

const SERVICES = [
  'xmlserver',
  'knxconnection',
  'exceptiondays',
  'location',
  'persistence',
  'ioports',
  'emailserver',
  'smsgateway',
  'webserver',
  'mqtt',
  'portserver',
];

/** Where each element of ours has an effect, the usual place first. Conditions and actions declare what they contain. */
const PARENTS = new Map([
  ...['objects', 'rules', 'services', 'logging'].map((name): [string, string[]] => [name, ['config']]),
  ...SERVICES.map((name): [string, string[]] => [name, ['services']]),
  ['object', ['objects']],
  ...['listener', 'reminder', 'controls', 'invalidates', 'stops'].map((name): [string, string[]] => [name, ['object']]),
  ['rule', ['rules']],
  ['actionlist', ['rule']],
  ['action', ['actionlist', 'else']],
  ['condition', ['rule']],
  ['ioport', ['ioports']],
  ['calendar', ['exceptiondays']],
]);

/** The reader warns of strays in `<objects>` and `<rules>`, and other elements may belong to other programs. */
const SEARCHED = ['config', 'services', 'rule', 'actionlist', 'else'];

/** Known elements where the engine does not look for them, often after a closing tag has slipped. */
export function* checkPlacement({ xml, rules }: HouseConfig): Iterable<Finding> {
  const sections = childrenOf(xml).filter(({ name }) => name === 'rules' || name === 'services');
  const nodes = new Map([...rules.values()].flatMap(nodesOf).map((node) => [node.xml, node]));
  for (const parent of [xml, ...sections.flatMap(elementsIn)]) {
    const node = nodes.get(parent);
    if (!node && !SEARCHED.includes(parent.name)) continue;
    for (const child of childrenOf(parent)) {
      const parents = PARENTS.get(child.name);
      if (!parents || parents.includes(parent.name) || node?.facts.contains?.some((name) => name === child.name))
        continue;
      yield warning({
        at: child,
        problem: `<${child.name}> has no effect inside <${parent.name}${node ? ` type="${node.type}"` : ''}>`,
        hint: hintFor(child, parents),
      });
    }
  }
}

function elementsIn(root: XmlElement): XmlElement[] {
  return [root, ...childrenOf(root).flatMap(elementsIn)];
}

function hintFor({ name }: XmlElement, [usual = '']: readonly string[]): string {
  return name === 'condition' ? 'To join conditions, put them inside type="and" or "or".' : `Move it into <${usual}>.`;
}
