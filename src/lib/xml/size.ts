import { ownCopy } from '../base/text';
import { isElement, type XmlElement, type XmlNode } from './element';

export interface XmlSize {
  elements: number;
  /** Of names, values and texts. */
  characters: number;
}

export function sizeOf(nodes: readonly XmlNode[], size: XmlSize = { elements: 0, characters: 0 }): XmlSize {
  for (const node of nodes) {
    if (!isElement(node)) {
      size.characters += node.length;
      continue;
    }
    size.elements += 1;
    size.characters += node.name.length;
    for (const name in node.attributes) size.characters += name.length + (node.attributes[name]?.length ?? 0);
    sizeOf(node.content, size);
  }
  return size;
}

/** A copy that holds on to nothing of the text that it was read from, and so has no place in it. */
export function detached({ name, attributes, content }: XmlElement): XmlElement {
  return {
    name: ownCopy(name),
    attributes: Object.fromEntries(Object.entries(attributes).map(([key, value = '']) => [key, ownCopy(value)])),
    content: content.map((node) => (isElement(node) ? detached(node) : ownCopy(node))),
  };
}
