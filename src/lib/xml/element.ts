import type { Place } from '../base/errors';
import type { XmlSource } from './source';

export type XmlNode = XmlElement | string;
export type Attributes = Readonly<Record<string, string | undefined>>;

const REST_OF_TAG = /[^>"']*(?:(?:"[^"]*"|'[^']*')[^>"']*)*>/y;

/** Where an element stands in its source: `start <tag> contentStart ... contentEnd </tag> end`. */
export class Span {
  constructor(
    readonly source: XmlSource,
    readonly start: number,
    readonly end: number,
  ) {}

  get contentStart(): number {
    REST_OF_TAG.lastIndex = this.start;
    REST_OF_TAG.test(this.source.text);
    return REST_OF_TAG.lastIndex;
  }

  get contentEnd(): number {
    return this.contentStart === this.end ? this.end : this.source.text.lastIndexOf('</', this.end - 1);
  }
}

/** Immutable. Text and attribute values are already unescaped; comments stay behind in the source. */
export interface XmlElement {
  readonly name: string;
  readonly attributes: Attributes;
  readonly content: readonly XmlNode[];
  /** Present if the element was read from text. */
  readonly span?: Span;
  /** Present if the element is an edited copy of one that was read. */
  readonly original?: XmlElement;
}

/** Builds an element. Attributes that are undefined are left out. */
export function element(
  name: string,
  attributes: Readonly<Record<string, string | number | boolean | undefined>> = {},
  content: readonly XmlNode[] = [],
): XmlElement {
  const present = Object.entries(attributes).filter(([, value]) => value !== undefined);
  return { name, attributes: Object.fromEntries(present.map(([key, value]) => [key, String(value)])), content };
}

/** A changed copy that remembers where it came from, so that saving can leave the text around it alone. */
export function edited(from: XmlElement, changes: Partial<Pick<XmlElement, 'attributes' | 'content'>>): XmlElement {
  const { attributes = from.attributes, content = from.content } = changes;
  return { name: from.name, attributes, content, original: from.span ? from : from.original };
}

export function isElement(node: XmlNode): node is XmlElement {
  return typeof node !== 'string';
}

export function childrenOf(parent: XmlElement | undefined, name?: string): XmlElement[] {
  const matches = (node: XmlNode): node is XmlElement => isElement(node) && (name === undefined || node.name === name);
  return parent?.content.filter(matches) ?? [];
}

export function childOf(parent: XmlElement | undefined, name?: string): XmlElement | undefined {
  return parent?.content.find((node): node is XmlElement => isElement(node) && (name ?? node.name) === node.name);
}

/** The element's own text, without that of its children. White space is kept. */
export function textOf({ content }: XmlElement): string {
  let text = '';
  for (const node of content) if (!isElement(node)) text += node;
  return text;
}

/** Where the element, or one of its attributes, was written. */
export function placeOf(target: XmlElement, attribute?: string): Place | undefined {
  const span = target.span ?? target.original?.span;
  if (!span) return undefined;
  const tag = attribute === undefined ? '' : span.source.text.slice(span.start, span.contentStart);
  const written = Array.from(tag.matchAll(/(?<=[\s"'])([^\s="']+)\s*=\s*(?:"[^"]*"|'[^']*')?/g));
  return span.source.placeAt(span.start + (written.find(([, name]) => name === attribute)?.index ?? 0));
}
