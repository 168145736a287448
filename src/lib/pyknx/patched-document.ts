import { KnxError } from '../base/errors';
import { childOf, childrenOf, type Span, type XmlElement } from '../xml/element';
import { type Encoding, encodeXmlText } from '../xml/encoding';
import { type ReadElement, readXml } from '../xml/read';
import { writeIndentedXml } from '../xml/write';

// A section that had to be made or opened says so in a comment. That is how removing undoes appending, byte for byte.
const ADDED = '<!-- added by knx conf patch -->';
const opened = (original: string): string => `<!-- opened by knx conf patch, was: ${original} -->`;
const MARK = /^<!-- (?:added by knx conf patch|opened by knx conf patch, was: (<[\w <>/]*>)) -->\s*$/;
const BARE_SECTION = /^<\w+ *(\/>|> *<\/\w+>)$/;

interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** A configuration's text, to which elements are added so that taking them out again leaves no trace. */
export class PatchedDocument {
  root: ReadElement;
  private readonly encoding: Encoding;
  private readonly original: string;
  private readonly newline: string;
  private readonly step: string;

  constructor(
    private readonly bytes: Buffer,
    private readonly file: string,
  ) {
    this.root = readXml(bytes, file);
    ({ encoding: this.encoding, text: this.original, newline: this.newline } = this.root.span.source);
    const first = childOf(this.root);
    this.step = (first && this.indentOf(spanOf(first))) || '  ';
  }

  /** An element that starts its line takes the line end before it along. */
  remove(elements: readonly XmlElement[]): void {
    this.apply(elements.map(spanOf).map((span) => ({ start: this.removalStart(span), end: span.end, text: '' })));
  }

  /** `path` leads from the root to the section, which is made if it is missing. */
  append(path: readonly string[], elements: readonly XmlElement[]): void {
    if (elements.length === 0) return;
    const { newline, step } = this;
    const lay = (indent: string): string =>
      elements.map((xml) => newline + indent + writeIndentedXml(xml, { indent, step, newline })).join('');
    this.appendText(path, lay);
  }

  /** Puts a section that was made or opened back as it was, if nothing is left in it. */
  restoreIfEmpty(path: readonly string[]): void {
    const section = this.find(path);
    if (!section || childOf(section)) return;
    const span = spanOf(section);
    const [mark, original] = MARK.exec(this.text.slice(span.contentStart, span.contentEnd)) ?? [];
    if (original !== undefined) this.apply([{ start: span.start, end: span.end, text: original }]);
    else if (mark !== undefined) this.remove([section]);
  }

  toBytes(): Buffer {
    if (this.text === this.original) return this.bytes;
    if (encodeXmlText(this.original, this.encoding).equals(this.bytes)) return encodeXmlText(this.text, this.encoding);
    throw new KnxError('xml', `${this.file} mixes encodings, so writing it would change other text in it`, {
      hint: 'Save it as UTF-8, and patch it again.',
    });
  }

  private get text(): string {
    return this.root.span.source.text;
  }

  private find(path: readonly string[]): XmlElement | undefined {
    return path.reduce<XmlElement | undefined>((parent, name) => childOf(parent, name), this.root);
  }

  /** `lay` gives lines, each with a line end before it. */
  private appendText(path: readonly string[], lay: (indent: string) => string): void {
    const { newline, step, text } = this;
    const section = this.find(path);
    if (!section) {
      const name = path.at(-1) ?? '';
      this.appendText(
        path.slice(0, -1),
        (indent) => `${newline}${indent}<${name}>${ADDED}${lay(indent + step)}${newline}${indent}</${name}>`,
      );
      return;
    }
    const span = spanOf(section);
    const ownIndent = this.indentOf(span) ?? '';
    const last = childrenOf(section).at(-1);
    const lines = lay((last && this.indentOf(spanOf(last))) ?? ownIndent + step);
    const whole = text.slice(span.start, span.end);
    const closing = `${newline}${ownIndent}</${section.name}>`;
    if (BARE_SECTION.test(whole)) {
      this.apply([{ start: span.start, end: span.end, text: `<${section.name}>${opened(whole)}${lines}${closing}` }]);
    } else if (span.contentStart === span.end) {
      this.apply([
        { start: span.start, end: span.end, text: `${whole.slice(0, whole.lastIndexOf('/'))}>${lines}${closing}` },
      ]);
    } else {
      const end = this.lineEndBefore(span.contentEnd) ?? span.contentEnd;
      this.apply([{ start: end, end, text: lines }]);
    }
  }

  private apply(edits: Edit[]): void {
    if (edits.length === 0) return;
    let [result, position] = ['', 0];
    for (const { start, end, text } of edits.sort((a, b) => a.start - b.start)) {
      result += this.text.slice(position, start) + text;
      position = end;
    }
    this.root = readXml(result + this.text.slice(position), this.file);
  }

  private removalStart({ start, end }: Span): number {
    const isFollowed = /^[ \t]*<(?!\/)/.test(this.text.slice(end, end + 200));
    return (isFollowed ? undefined : this.lineEndBefore(start)) ?? start;
  }

  /** Undefined if something other than blanks stands before `offset` on its line. */
  private lineEndBefore(offset: number): number | undefined {
    const { text } = this;
    let start = offset;
    while (text[start - 1] === ' ' || text[start - 1] === '\t') start--;
    if (text.endsWith('\r\n', start)) return start - 2;
    return /[\r\n]/.test(text.charAt(start - 1)) ? start - 1 : undefined;
  }

  private indentOf({ start }: Span): string | undefined {
    const lineEnd = this.lineEndBefore(start);
    return lineEnd === undefined ? undefined : this.text.slice(lineEnd, start).replace(/[\r\n]/g, '');
  }
}

function spanOf({ span, name }: XmlElement): Span {
  if (!span) throw new Error(`<${name}> was not read from text`);
  return span;
}
