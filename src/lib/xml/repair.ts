import { type ErrorCode, KnxError } from '../base/errors';
import { LIMITS } from '../base/limits';
import type { Span } from './element';
import type { XmlSource } from './source';

type OpenSpan = { -readonly [Key in keyof Span]: Span[Key] };

export interface Repaired {
  /** Well-formed markup for the root element, without comments. */
  readonly xml: string;
  /** Where each element stood in the source, in document order. */
  readonly spans: Span[];
}

const NAME = /[\p{L}_][\p{L}\p{N}_.:-]*/uy;
const ATTRIBUTE = /\s*([^\s=<>/"']+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s/>"']+))/y;
const TAG_END = /\s*(\/?)\s*>/y;
const DOCTYPE_END = /[^[>]*(?:\[[^\]]*\]\s*)?>/y;

/**
 * Turns what linknx accepts into XML that fast-xml-parser reads correctly: it quotes bare attribute values, escapes
 * stray `<` and drops what stands outside the root. What cannot be repaired is an error with its place in the source,
 * where that parser would silently lose data.
 */
export function repair(source: XmlSource): Repaired {
  return new Repairer(source).run();
}

class Repairer {
  private readonly text: string;
  private readonly output: string[] = [];
  private readonly spans: OpenSpan[] = [];
  private readonly open: { name: string; span: OpenSpan }[] = [];
  private position = 0;

  constructor(private readonly source: XmlSource) {
    this.text = source.text;
  }

  run(): Repaired {
    for (let next; (next = this.text.indexOf('<', this.position)) >= 0;) {
      if (next > this.position) this.keep(this.text.slice(this.position, next));
      this.position = next;
      this.readMarkup();
    }
    const unclosed = this.open.at(-1);
    if (unclosed) this.fail(`<${unclosed.name}> is never closed`, unclosed.span.start, `Add </${unclosed.name}>.`);
    if (this.spans.length === 0) this.fail(this.text.trim() ? 'This is not XML: it has no element' : 'It is empty', 0);
    return { xml: this.output.join(''), spans: this.spans };
  }

  private readMarkup(): void {
    const start = this.position;
    if (this.text.startsWith('</', start)) this.readEndTag();
    else if (this.text.startsWith('<!--', start)) this.skipPast('-->', 'comment');
    else if (this.text.startsWith('<![CDATA[', start)) this.keep(this.skipPast(']]>', 'CDATA section'));
    else if (this.text.startsWith('<?', start)) this.skipPast('>', 'declaration');
    else if (this.text.startsWith('<!', start)) {
      if (!this.match(DOCTYPE_END)) this.fail('This declaration never ends', start);
    } else {
      this.position += 1;
      const name = this.match(NAME)?.[0];
      if (name === undefined) this.keep('&lt;');
      else this.readStartTag(name, start);
    }
  }

  private readStartTag(name: string, start: number): void {
    if (this.open.length === 0 && this.spans.length > 0) {
      this.fail(`<${name}> stands after the end of the root element`, start, 'Move it inside, or remove it.');
    }
    if (this.open.length >= LIMITS.nestingDepth) {
      this.fail(`Elements are nested deeper than the limit of ${LIMITS.nestingDepth}`, start, undefined, 'limit');
    }
    const attributes = this.readAttributes(name);
    const end = this.match(TAG_END) ?? this.failInsideTag(name, start);
    const { position } = this;
    const span = { source: this.source, start, contentStart: position, contentEnd: position, end: position };
    this.spans.push(span);
    this.output.push(`<${ELEMENT_PREFIX}${name}${attributes}${end[1] ? '/>' : '>'}`);
    if (!end[1]) this.open.push({ name, span });
  }

  private readAttributes(tag: string): string {
    const seen = new Set<string>();
    let attributes = '';
    for (let match; (match = this.match(ATTRIBUTE));) {
      const [whole, name = '', doubleQuoted, singleQuoted, bare] = match;
      if (seen.has(name)) this.fail(`<${tag}> has the attribute ${name} twice`, match.index + whole.indexOf(name));
      seen.add(name);
      const value = doubleQuoted ?? singleQuoted ?? bare ?? '';
      attributes += ` ${name}="${value.replace(/["<>\t\n]|\r\n?/g, asReference)}"`;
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
    this.output.push(`</${ELEMENT_PREFIX}${name}>`);
  }

  private keep(text: string): void {
    if (this.open.length > 0) this.output.push(text);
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

/** Put before every element name, because fast-xml-parser refuses or renames names such as `constructor`. */
export const ELEMENT_PREFIX = '_';

function asReference(character: string): string {
  return `&#${character.startsWith('\r') ? 10 : character.charCodeAt(0)};`;
}
