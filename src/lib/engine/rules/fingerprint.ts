import { LIST_TYPES, type RuleConfig } from '../../config/model';
import { isElement, type XmlElement } from '../../xml/element';

/** The same for two rules that do the same, however their XML is laid out, commented or described. */
export function fingerprintOf({ condition, lists }: RuleConfig): string {
  const actions = LIST_TYPES.map((type) => lists[type].map(({ xml }) => essenceOf(xml)));
  return hash(JSON.stringify([essenceOf(condition.xml), actions]));
}

export function haveSameCondition(a: RuleConfig, b: RuleConfig): boolean {
  return JSON.stringify(essenceOf(a.condition.xml)) === JSON.stringify(essenceOf(b.condition.xml));
}

function essenceOf({ name, attributes, content }: XmlElement): unknown[] {
  const given = Object.entries(attributes).filter(([key, value]) => value && key !== 'description');
  const inner = content.map((node) => (isElement(node) ? essenceOf(node) : node.trim())).filter(Boolean);
  return [name, given.sort(([a], [b]) => (a < b ? -1 : 1)), inner];
}

/** FNV-1a, forwards and backwards. Journals hold these, so a change here would drop users' pending actions. */
function hash(text: string): string {
  let [forwards, backwards] = [0x811c9dc5, 0x811c9dc5];
  for (let index = 0; index < text.length; index++) {
    forwards = Math.imul(forwards ^ text.charCodeAt(index), 0x01000193);
    backwards = Math.imul(backwards ^ text.charCodeAt(text.length - 1 - index), 0x01000193);
  }
  return [forwards, backwards].map((half) => (half >>> 0).toString(16).padStart(8, '0')).join('');
}
