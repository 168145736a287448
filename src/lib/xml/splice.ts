import { childrenOf, type Span, textOf, type XmlElement } from './element';
import { encodeXmlText } from './encoding';
import { escapeText } from './escape';
import type { XmlSource } from './source';
import { type Layout, writeAttributes, writeIndentedXml } from './write';

/**
 * Writes an edited document back in its own encoding. Only what was edited changes: comments, layout, quotes and
 * line ends stay byte for byte, and new elements are indented like their neighbours.
 */
export function spliceDocument(root: XmlElement): Buffer {
  const span = root.span ?? root.original?.span;
  if (!span) return Buffer.from(`<?xml version="1.0" encoding="UTF-8"?>\n${writeIndentedXml(root)}\n`);
  const { text, encoding } = span.source;
  const spliced = new Splicer(span.source).render(root);
  return encodeXmlText(text.slice(0, span.start) + spliced + text.slice(span.end), encoding);
}

class Splicer {
  private readonly text: string;
  private readonly newline: string;
  private readonly step: string;

  constructor(private readonly source: XmlSource) {
    this.text = source.text;
    this.newline = source.newline;
    this.step = /[\r\n]([ \t]+)<[^!]/.exec(source.text)?.[1] ?? '  ';
  }

  render(element: XmlElement, indent = ''): string {
    const span = this.spanOf(element);
    if (!span) return writeIndentedXml(element, this.layout(indent));
    const { original } = element;
    if (!original) return this.text.slice(span.start, span.end);

    const attributes = writeAttributes(element.attributes);
    const wasEmptyTag = span.contentStart === span.end;
    const content = this.renderContent(element, original, span);
    const keepsTag = attributes === writeAttributes(original.attributes);
    const tag = keepsTag
      ? this.text.slice(span.start, span.contentStart)
      : `<${element.name}${attributes}${wasEmptyTag ? '/>' : '>'}`;
    if (!wasEmptyTag) return tag + content + this.text.slice(span.contentEnd, span.end);
    return content === '' ? tag : `${tag.slice(0, tag.lastIndexOf('/')).trimEnd()}>${content}</${element.name}>`;
  }

  private renderContent(element: XmlElement, original: XmlElement, span: Span): string {
    const children = childrenOf(element);
    const oldSpans = childrenOf(original).flatMap((child) => child.span ?? []);
    const inPlace = new Set(oldSpans);
    const kept = new Map<Span, XmlElement>();
    // A new child goes before the next one that was there already, or at the end.
    const added = new Map<Span | undefined, XmlElement[]>();
    let waiting: XmlElement[] = [];
    for (const child of children) {
      const old = this.spanOf(child);
      if (old && inPlace.has(old)) {
        kept.set(old, child);
        added.set(old, waiting);
        waiting = [];
      } else waiting.push(child);
    }

    const ownIndent = this.indentBefore(span.start);
    const indent = oldSpans[0] ? this.indentBefore(oldSpans[0].start) : ownIndent?.concat(this.step);
    const lineStart = indent === undefined ? '' : this.newline + indent;
    const textChanged = textOf(element).trim() !== textOf(original).trim();
    const between = (from: number, to: number): string => {
      const gap = this.text.slice(from, to);
      return textChanged ? (gap.match(/<!--[^]*?-->/g) ?? []).join('') : gap;
    };

    const parts = textChanged ? [escapeText(textOf(element))] : [];
    let position = span.contentStart;
    for (const old of oldSpans) {
      const gap = between(position, old.start);
      const child = kept.get(old);
      if (child) {
        const newcomers = (added.get(old) ?? []).map((newcomer) => this.render(newcomer, indent) + lineStart);
        parts.push(gap, newcomers.join(''), this.render(child, indent));
      } else {
        // A child that had its line to itself takes the line along.
        const endsLine = /^[ \t]*[\r\n]/.test(this.text.slice(old.end, old.end + 200));
        parts.push(endsLine ? gap.slice(0, lastLineStart(gap)) : gap);
      }
      position = old.end;
    }
    const tail = between(position, span.contentEnd);
    const appended = waiting.map((child) => lineStart + this.render(child, indent)).join('');
    const split = lastLineStart(tail);
    const needsOwnLine = appended !== '' && oldSpans.length === 0 && split === tail.length && ownIndent !== undefined;
    const closing = needsOwnLine ? this.newline + ownIndent : tail.slice(split);
    return parts.join('') + tail.slice(0, split) + appended + closing;
  }

  private spanOf(element: XmlElement): Span | undefined {
    const span = element.span ?? element.original?.span;
    return span?.source === this.source ? span : undefined;
  }

  /** The white space before `offset`, if nothing else stands there on its line. */
  private indentBefore(offset: number): string | undefined {
    let start = offset;
    while (this.text[start - 1] === ' ' || this.text[start - 1] === '\t') start--;
    return start === 0 || /[\r\n]/.test(this.text.charAt(start - 1)) ? this.text.slice(start, offset) : undefined;
  }

  private layout(indent: string): Layout {
    return { indent, step: this.step, newline: this.newline };
  }
}

/** Where the line end before a final, blank line of `text` stands; the text's length if there is none. */
function lastLineStart(text: string): number {
  let index = text.length;
  while (text[index - 1] === ' ' || text[index - 1] === '\t') index--;
  if (text.endsWith('\r\n', index)) return index - 2;
  return /[\r\n]/.test(text.charAt(index - 1)) ? index - 1 : text.length;
}
