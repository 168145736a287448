import { type Attributes, isElement, type XmlElement } from './element';
import { escapeAttribute, escapeText } from './escape';

export function writeAttributes(attributes: Attributes): string {
  let text = '';
  for (const name in attributes) {
    const value = attributes[name];
    if (value !== undefined) text += ` ${name}="${escapeAttribute(value)}"`;
  }
  return text;
}

/** On one line, without the white space that only lays children out. */
export function writeXml(element: XmlElement, emptyEnd = '/>'): string {
  const skipText = hasOnlyLayoutText(element);
  let inner = '';
  for (const node of element.content) {
    if (isElement(node)) inner += writeXml(node, emptyEnd);
    else if (!skipText) inner += escapeText(node);
  }
  const head = `<${element.name}${writeAttributes(element.attributes)}`;
  return inner === '' ? head + emptyEnd : `${head}>${inner}</${element.name}>`;
}

export interface Layout {
  /** The indentation of the element's own line, which is not itself written. */
  readonly indent?: string;
  readonly step?: string;
  readonly newline?: string;
  /** How an empty element ends. */
  readonly emptyEnd?: string;
}

/** As linknx lays its replies out, `depth` levels in. Shell scripts take those apart line by line. */
export function writeLinknxLines(element: XmlElement, depth: number): string {
  const indent = '\t'.repeat(depth);
  // Joining makes one string. A sum would keep all its pieces, which for a whole house take megabytes.
  return [indent, writeIndentedXml(element, { indent, step: '\t', emptyEnd: ' />' }), '\n'].join('');
}

/** The same for an element whose children are written already. */
export function wrapLinknxLines(name: string, lines: string, depth: number): string {
  const indent = '\t'.repeat(depth);
  return lines === '' ? `${indent}<${name} />\n` : `${indent}<${name}>\n${lines}${indent}</${name}>\n`;
}

/** One child a line. An element that holds text stays on one line, because its white space may matter. */
export function writeIndentedXml(element: XmlElement, layout: Layout = {}): string {
  if (!hasOnlyLayoutText(element)) return writeXml(element, layout.emptyEnd);
  const { indent = '', step = '  ', newline = '\n', emptyEnd } = layout;
  const inner = { indent: indent + step, step, newline, emptyEnd };
  const lines = element.content.filter(isElement).map((child) => inner.indent + writeIndentedXml(child, inner));
  return [`<${element.name}${writeAttributes(element.attributes)}>`, ...lines, `${indent}</${element.name}>`].join(
    newline,
  );
}

function hasOnlyLayoutText({ content }: XmlElement): boolean {
  return content.some(isElement) && content.every((node) => isElement(node) || node.trim() === '');
}
