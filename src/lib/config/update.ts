import { childrenOf, edited, isElement, textOf, type XmlElement } from '../xml/element';

// linknx's rules for an element whose id exists already, in a file or in a live change.

const RESET_UNLESS_REPEATED = ['flags', 'init', 'log'];

/** The address, caption, listeners and unknown attributes stay unless they are given. `gad=""` removes the address. */
export function updateObject(old: XmlElement, change: XmlElement): XmlElement {
  const attributes = { ...old.attributes };
  for (const name of RESET_UNLESS_REPEATED) attributes[name] = undefined;
  Object.assign(attributes, givenAttributes(change));
  if (change.attributes.gad === '') attributes.gad = undefined;
  const caption = textOf(change).trim() || textOf(old).trim();
  const children = replaceByName(old, change);
  return edited(old, { attributes, content: caption === '' ? children : [caption, ...children] });
}

/** The condition stays unless one is given; the action lists stay unless one is given, and then all go. */
export function updateRule(old: XmlElement, change: XmlElement): XmlElement {
  const children = replaceByName(old, change);
  const conditionFirst = children.toSorted((a, b) => Number(b.name === 'condition') - Number(a.name === 'condition'));
  const content = change.content.some(isElement) ? conditionFirst : old.content;
  return edited(old, { attributes: { ...old.attributes, ...givenAttributes(change) }, content });
}

/** An attribute stays unless it is given. Empty, it is removed. */
export function updateFunction(old: XmlElement, change: XmlElement): XmlElement {
  const kept = Object.entries(old.attributes).filter(([name]) => change.attributes[name] !== '');
  return edited(old, { attributes: { ...Object.fromEntries(kept), ...givenAttributes(change) } });
}

export function isDeletion(change: XmlElement): boolean {
  return change.attributes.delete === 'true';
}

function givenAttributes({ attributes }: XmlElement): Record<string, string | undefined> {
  return Object.fromEntries(Object.entries(attributes).filter(([name, value]) => value && name !== 'delete'));
}

function replaceByName(old: XmlElement, change: XmlElement): XmlElement[] {
  const given = childrenOf(change);
  const names = new Set(given.map(({ name }) => name));
  return [...childrenOf(old).filter(({ name }) => !names.has(name)), ...given];
}
