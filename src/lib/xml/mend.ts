import { type ErrorCode, KnxError } from '../base/errors';
import { LIMITS } from '../base/limits';
import { unescape, unifyLineEnds } from './escape';
import { MendedText } from './mended-text';
import type { XmlSource } from './source';

/** Put behind a name that fast-xml-parser refuses or changes. No name can hold it. */
export const NAME_MARK = '/.';

const RESERVED = '__\\w+__|constructor|prototype|hasOwnProperty|toString|valueOf';
const RESERVED_NAME = new RegExp(`^(?:${RESERVED})$`);
/** Unicode's classes of letters take milliseconds to compile, so these ranges stand in for them. */
const NAME = /[a-zA-Z_\xc0-\u167f\u1681-\u1fff\u3040-\ud7ff][\w.:\xc0-\u167f\u1681-\u1fff\u3040-\ud7ff-]*/y;
const MARKUP = new RegExp(`<(?=[/!?]|${NAME.source})`, 'g');
const START_TAG = new RegExp(`<${NAME.source}`, 'g');
const ATTRIBUTE = /(\s*)([^\s=<>/"']+)\s*=\s*(?:"[^"]*"|'[^']*'|([^\s/>"']+))/y;
const TAG_END = /\s*(\/?)(\s*)>/y;
const DOCTYPE_END = /[^[>]*(?:\[[^\]]*\]\s*)?>/y;
const PLAIN_NAME = `(?!${RESERVED})[a-zA-Z][\\w.:-]*`;
/** The usual start tag, checked in one step: plain names, values in double quotes, and no attribute twice. */
const PLAIN_TAG = new RegExp(
  `<(${PLAIN_NAME})(?:\\s+(${PLAIN_NAME})="[^"]*"(?!(?:\\s+[\\w.:-]+="[^"]*"){0,16}?\\s+\\2=)){0,16}\\s*/?>`,
  'y',
);
/** fast-xml-parser gathers text one character at a time, at 32 bytes for each. It takes a CDATA section whole. */
const LONGEST_PLAIN_TEXT = 1000;

/**
 * Checks a document, and mends what linknx accepts but fast-xml-parser would misread: values without quotes, a stray
 * `<`, names such as `constructor`, loose comments and declarations, and text outside the root.
 * The library itself takes unclosed tags and repeated attributes in silence, so those are errors here, with their place.
 */
export function mend(source: XmlSource, mostElements: number, allowsMoreRoots = false): MendedText {
  return new Mender(source, mostElements, allowsMoreRoots).run();
}

class Mender {
  private readonly text: string;
  private readonly mended: MendedText;
  private readonly open: { readonly name: string; readonly start: number }[] = [];
  private position = 0;
  private elements = 0;
  private pieces = 0;
  private attributes = 0;
  /** Only a message has a limit on all its attributes, and only a long one can reach it. */
  private readonly countsAttributes: boolean;
  /** Of the text since the last tag, which comments may interrupt. */
  private textLength = 0;

  constructor(
    private readonly source: XmlSource,
    private readonly mostElements: number,
    private readonly allowsMoreRoots: boolean,
  ) {
    this.text = source.text;
    this.mended = new MendedText(source.text);
    this.countsAttributes =
      mostElements <= LIMITS.elementsInMessage && source.text.length > ' a=b'.length * LIMITS.attributesInMessage;
  }

  run(): MendedText {
    if (this.text.length > '<a>'.length * this.mostElements) this.countStartTags();
    let from = 0;
    for (; this.skip(MARKUP); from = this.position) {
      const start = (this.position -= 1);
      if (start > from) this.mendText(from, start);
      this.checkMarkup(start);
      this.countPiece(start);
    }
    const unclosed = this.open.at(-1);
    if (unclosed) this.fail(`<${unclosed.name}> is never closed`, unclosed.start, `Add </${unclosed.name}>.`);
    if (this.elements === 0)
      this.fail(this.text.trim() ? 'This is not XML: it has no element' : 'There is nothing in it', 0);
    if (from < this.text.length) this.mendText(from, this.text.length);
    return this.mended;
  }

  /** Before anything is kept, because the elements up to the limit would already fill a small machine's memory. */
  private countStartTags(): void {
    for (let count = 1, tag; (tag = this.match(START_TAG)); count++)
      if (count > this.mostElements) this.failOnFlood(tag.index);
    this.position = 0;
  }

  /** Comments count too, or a flood of them would cut a text into millions of pieces. */
  private countPiece(offset: number): void {
    if (++this.pieces > 2 * this.mostElements) this.failOnFlood(offset);
  }

  private countAttribute(offset: number): void {
    if (++this.attributes <= LIMITS.attributesInMessage) return;
    this.fail(`There are more attributes than the limit of ${LIMITS.attributesInMessage}`, offset, undefined, 'limit');
  }

  /** In a plain tag, each attribute has two quotes, and there are no others. */
  private countPlainAttributes(start: number): void {
    for (let at = start; at < this.position; at++) {
      if (this.text[at] !== '"') continue;
      this.countAttribute(start);
      at = this.text.indexOf('"', at + 1);
    }
  }

  private checkMarkup(start: number): void {
    const second = this.text[start + 1];
    if (second === '/') this.checkEndTag(start);
    else if (second !== '!' && second !== '?') this.checkStartTag(start);
    else {
      const isData = this.text.startsWith('<![CDATA[', start);
      if (isData) this.skipPast(']]>', 'CDATA section');
      else if (this.text.startsWith('<!--', start)) this.skipPast('-->', 'comment');
      else if (second === '?') this.skipPast('>', 'declaration');
      else if (!this.skip(DOCTYPE_END)) this.fail('This declaration never ends', start);
      if (!isData || this.open.length === 0) this.mended.replace(start, this.position, '');
    }
  }

  private checkStartTag(start: number): void {
    const plainName = this.match(PLAIN_TAG)?.[1];
    const name = plainName ?? this.mendName(start + '<'.length) ?? '';
    if (this.open.length === 0 && this.elements > 0 && !this.allowsMoreRoots)
      this.fail(`<${name}> stands after the end of the root element`, start, 'Move it inside, or remove it.');
    if (this.open.length >= LIMITS.nestingDepth)
      this.fail(`Elements are nested deeper than the limit of ${LIMITS.nestingDepth}`, start, undefined, 'limit');
    if (plainName && this.countsAttributes) this.countPlainAttributes(start);
    const isEmpty = plainName ? this.text[this.position - 2] === '/' : this.mendRestOfTag(name, start);
    if (!isEmpty) this.open.push({ name, start });
    this.elements += 1;
    this.textLength = 0;
  }

  private mendName(start: number): string | undefined {
    this.position = start;
    const name = this.match(NAME)?.[0];
    if (name !== undefined) this.markIfReserved(name, this.position);
    return name;
  }

  private markIfReserved(name: string, end: number): void {
    if (RESERVED_NAME.test(name)) this.mended.replace(end, end, NAME_MARK);
  }

  /** Returns whether the tag ends with `/>`. */
  private mendRestOfTag(tag: string, start: number): boolean {
    const names = new Set<string>();
    for (let match; (match = this.match(ATTRIBUTE));) {
      const [, space = '', name = '', bareValue] = match;
      const nameStart = match.index + space.length;
      if (names.has(name)) this.fail(`<${tag}> has the attribute ${name} twice`, nameStart);
      if (names.add(name).size > LIMITS.attributes) {
        const problem = `<${tag}> has more attributes than the limit of ${LIMITS.attributes}`;
        this.fail(problem, match.index, undefined, 'limit');
      }
      if (this.countsAttributes) this.countAttribute(start);
      if (space === '') this.mended.replace(nameStart, nameStart, ' ');
      this.markIfReserved(name, nameStart + name.length);
      if (bareValue) this.mended.replace(this.position - bareValue.length, this.position, `"${bareValue}"`);
    }
    const [, slash, gap] = this.match(TAG_END) ?? this.failInsideTag(tag, start);
    if (gap) this.mended.replace(this.position - 1 - gap.length, this.position - 1, '');
    return slash === '/';
  }

  private checkEndTag(start: number): void {
    this.position = start + '</'.length;
    const name = this.match(NAME)?.[0];
    if (name === undefined || !this.skip(TAG_END)) this.fail('This end tag is malformed', start);
    const innermost = this.open.pop();
    if (!innermost) this.fail(`</${name}> closes nothing`, start);
    if (innermost.name !== name) {
      const { line } = this.source.placeAt(innermost.start);
      const hint = `Close it with </${innermost.name}>, or end its tag with />.`;
      this.fail(`Found </${name}>, but <${innermost.name}> from line ${line} is still open`, start, hint);
    }
    this.textLength = 0;
    // The library looks at no end tag's name, but refuses some.
    if (RESERVED_NAME.test(name)) this.mended.replace(start + 2, start + 2 + name.length, 'x');
  }

  private mendText(start: number, end: number): void {
    this.textLength += end - start;
    if (this.open.length === 0) this.mended.replace(start, end, '');
    else if (this.textLength > LONGEST_PLAIN_TEXT || this.text.indexOf('<', start) < end) {
      const data = unescape(unifyLineEnds(this.text.slice(start, end)));
      // A section cannot hold its own end, and a carriage return in it would become a line feed.
      const unfit = /]]>|\r/g;
      while (unfit.test(data)) this.countPiece(start);
      const fitted = data.replace(unfit, (found) => `]]>${found === '\r' ? '&#13;' : ']]&gt;'}<![CDATA[`);
      this.mended.replace(start, end, `<![CDATA[${fitted}]]>`);
    }
  }

  private skipPast(terminator: string, what: string): void {
    const end = this.text.indexOf(terminator, this.position + 2);
    if (end < 0) this.fail(`This ${what} never ends`, this.position, `Close it with ${terminator}.`);
    this.position = end + terminator.length;
  }

  private skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.position;
    if (!pattern.test(this.text)) return false;
    this.position = pattern.lastIndex;
    return true;
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.text);
    if (match) this.position = pattern.lastIndex;
    return match;
  }

  private failInsideTag(name: string, start: number): never {
    const rest = this.text.slice(this.position, this.position + 200);
    const word = /^\s*([^\s<]+)/.exec(rest)?.[1];
    if (word === undefined) this.fail(`The tag <${name}> does not end`, start, 'Close it with > or />.');
    const hint = 'Attributes look like name="value": check the quotes here and just before.';
    this.fail(`Cannot read ${word.slice(0, 40)} inside the tag <${name}>`, this.position + rest.indexOf(word), hint);
  }

  private failOnFlood(offset: number): never {
    this.fail(`There are more elements than the limit of ${this.mostElements}`, offset, undefined, 'limit');
  }

  private fail(problem: string, offset: number, hint?: string, code: ErrorCode = 'xml'): never {
    throw new KnxError(code, problem, { place: this.source.placeAt(offset), hint });
  }
}
