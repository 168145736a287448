import { type ErrorCode, KnxError } from '../base/errors';
import { LIMITS } from '../base/limits';
import type { Attributes, Span } from './element';
import { unescape, unifyLineEnds } from './escape';
import type { XmlSource } from './source';

type OpenSpan = { -readonly [Key in keyof Span]: Span[Key] };

export interface StartTag {
  readonly name: string;
  readonly attributes: Attributes;
  readonly span: Span;
}

export interface Repaired {
  /** Well-formed markup for the root element, without comments, in which every element is a bare `<e>`. */
  readonly xml: string;
  /** What each `<e>` stands for, in document order. Some stand for a text, already unescaped. */
  readonly tags: (StartTag | string)[];
}

/** Unicode's classes of letters take milliseconds to compile, so these ranges stand in for them. */
const NAME = /[a-zA-Z_\xc0-\u1fff\u3040-\ud7ff][\w.:\xc0-\u1fff\u3040-\ud7ff-]*/y;
const MARKUP = new RegExp(`<(?=[/!?]|${NAME.source})`, 'g');
const START_TAG = new RegExp(`<${NAME.source}`, 'g');
const ATTRIBUTE = /\s*([^\s=<>/"']+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s/>"']+))/y;
const TAG_END = /\s*(\/?)\s*>/y;
/** fast-xml-parser gathers text one character at a time, at 32 bytes for each. */
const LONGEST_PASSED_TEXT = 1000;
const DOCTYPE_END = /[^[>]*(?:\[[^\]]*\]\s*)?>/y;

/**
 * Turns what linknx accepts into XML that fast-xml-parser reads correctly: it drops what stands outside the root, and
 * keeps names, attributes and awkward texts aside, because that parser loses bare values and what follows a stray `<`,
 * and refuses names such as `constructor`. What cannot be repaired is an error with its place in the source.
 */
export function repair(source: XmlSource, mostElements: number): Repaired {
  return new Repairer(source, mostElements).run();
}

class Repairer {
  private readonly text: string;
  private readonly output: string[] = [];
  private readonly tags: (StartTag | string)[] = [];
  private readonly open: { name: string; span: OpenSpan }[] = [];
  private position = 0;
  private pieces = 0;
  /** Of the text since the last tag. */
  private textLength = 0;

  constructor(
    private readonly source: XmlSource,
    private readonly mostElements: number,
  ) {
    this.text = source.text;
  }

  run(): Repaired {
    if (this.text.length > '<a>'.length * this.mostElements) this.countStartTags();
    for (let from = 0; this.match(MARKUP); from = this.position) {
      const start = (this.position -= 1);
      if (start > from && this.open.length > 0) this.keepText(this.text.slice(from, start));
      this.readMarkup();
      // Comments count too, or a flood of them would cut a text into millions of pieces.
      if (++this.pieces > 2 * this.mostElements || this.tags.length > this.mostElements) this.failOnFlood(start);
    }
    const unclosed = this.open.at(-1);
    if (unclosed) this.fail(`<${unclosed.name}> is never closed`, unclosed.span.start, `Add </${unclosed.name}>.`);
    if (this.tags.length === 0)
      this.fail(this.text.trim() ? 'This is not XML: it has no element' : 'There is nothing in it', 0);
    return { xml: this.output.join(''), tags: this.tags };
  }

  /** Before anything is kept, because the elements up to the limit would already fill a small machine's memory. */
  private countStartTags(): void {
    for (let count = 1, tag; (tag = this.match(START_TAG)); count++)
      if (count > this.mostElements) this.failOnFlood(tag.index);
    this.position = 0;
  }

  private failOnFlood(offset: number): never {
    this.fail(`There are more elements than the limit of ${this.mostElements}`, offset, undefined, 'limit');
  }

  private readMarkup(): void {
    const start = this.position;
    if (this.text.startsWith('</', start)) this.readEndTag();
    else if (this.text.startsWith('<!--', start)) this.skipPast('-->', 'comment');
    else if (this.text.startsWith('<![CDATA[', start))
      this.keepAside(unifyLineEnds(this.skipPast(']]>', 'CDATA section').slice('<![CDATA['.length, -']]>'.length)));
    else if (this.text.startsWith('<?', start)) this.skipPast('>', 'declaration');
    else if (this.text.startsWith('<!', start)) {
      if (!this.match(DOCTYPE_END)) this.fail('This declaration never ends', start);
    } else {
      this.position += 1;
      this.readStartTag(this.match(NAME)?.[0] ?? '', start);
    }
  }

  private readStartTag(name: string, start: number): void {
    if (this.open.length === 0 && this.tags.length > 0) {
      this.fail(`<${name}> stands after the end of the root element`, start, 'Move it inside, or remove it.');
    }
    if (this.open.length >= LIMITS.nestingDepth) {
      this.fail(`Elements are nested deeper than the limit of ${LIMITS.nestingDepth}`, start, undefined, 'limit');
    }
    const attributes = this.readAttributes(name);
    const end = this.match(TAG_END) ?? this.failInsideTag(name, start);
    const { position } = this;
    const span = { source: this.source, start, contentStart: position, contentEnd: position, end: position };
    this.tags.push({ name, attributes, span });
    this.emit(end[1] ? '<e/>' : '<e>');
    if (!end[1]) this.open.push({ name, span });
  }

  private readAttributes(tag: string): Attributes {
    const attributes: Record<string, string> = {};
    for (let match, count = 0; (match = this.match(ATTRIBUTE)); count++) {
      const name = match[1] ?? '';
      if (count >= LIMITS.attributes) {
        this.fail(
          `<${tag}> has more attributes than the limit of ${LIMITS.attributes}`,
          match.index,
          undefined,
          'limit',
        );
      }
      if (Object.hasOwn(attributes, name)) {
        this.fail(`<${tag}> has the attribute ${name} twice`, match.index + match[0].indexOf(name));
      }
      attributes[name] = unescape(unifyLineEnds(match[2] ?? match[3] ?? match[4] ?? ''));
    }
    return attributes;
  }

  private failInsideTag(name: string, start: number): never {
    const rest = this.text.slice(this.position, this.position + 200);
    const word = /^\s*([^\s<]+)/.exec(rest)?.[1];
    if (word === undefined) this.fail(`The tag <${name}> does not end`, start, 'Close it with > or />.');
    const hint = 'Attributes look like name="value": check the quotes here and just before.';
    this.fail(`Cannot read ${word.slice(0, 40)} inside the tag <${name}>`, this.position + rest.indexOf(word), hint);
  }

  private readEndTag(): void {
    const start = this.position;
    this.position += 2;
    const name = this.match(NAME)?.[0];
    if (name === undefined || !this.match(TAG_END)) this.fail('This end tag is malformed', start);
    const innermost = this.open.pop();
    if (!innermost) this.fail(`</${name}> closes nothing`, start);
    if (innermost.name !== name) {
      const { line } = this.source.placeAt(innermost.span.start);
      const hint = `Close it with </${innermost.name}>, or end its tag with />.`;
      this.fail(`Found </${name}>, but <${innermost.name}> from line ${line} is still open`, start, hint);
    }
    innermost.span.contentEnd = start;
    innermost.span.end = this.position;
    this.emit('</e>');
  }

  private keepText(text: string): void {
    this.textLength += text.length;
    if (this.textLength > LONGEST_PASSED_TEXT || text.includes('<')) this.keepAside(unescape(unifyLineEnds(text)));
    else this.output.push(text);
  }

  private keepAside(text: string): void {
    if (this.open.length === 0) return;
    this.tags.push(text);
    this.emit('<e/>');
  }

  private emit(tag: string): void {
    this.output.push(tag);
    this.textLength = 0;
  }

  private skipPast(terminator: string, what: string): string {
    const start = this.position;
    const end = this.text.indexOf(terminator, start + 2);
    if (end < 0) this.fail(`This ${what} never ends`, start, `Close it with ${terminator}.`);
    this.position = end + terminator.length;
    return this.text.slice(start, this.position);
  }

  private match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.text);
    if (match) this.position = pattern.lastIndex;
    return match;
  }

  private fail(problem: string, offset: number, hint?: string, code: ErrorCode = 'xml'): never {
    throw new KnxError(code, problem, { place: this.source.placeAt(offset), hint });
  }
}
