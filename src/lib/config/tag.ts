import { DAY, HOUR, MINUTE, parseDuration, SECOND } from '../time/duration';
import { KnxError, quote } from '../base/errors';
import { closest, didYouMean } from '../base/suggest';
import { type Attributes, childOf, childrenOf, isElement, placeOf, textOf, type XmlElement } from '../xml/element';
import type { Finding } from './findings';

/** What reading a configuration collects on the way. */
export interface Reading {
  readonly findings: Finding[];
  readonly respelt: WeakMap<XmlElement, Attributes>;
}

/** Among an element's other spellings, this stands for its text. No attribute can have that name. */
export const TEXT = '<text>';

const MOST_SUGGESTIONS = 200;

export interface Bounds {
  readonly min?: number;
  readonly max?: number;
}

/**
 * Reads one element. A fault is noted with its place and reading goes on, so that one pass finds them all.
 * It remembers what it was asked for, and so can tell a misspelt name from one that belongs to another program.
 */
export class Tag {
  private readonly askedAttributes: string[] = [];
  private readonly askedChildren: string[] = [];
  private readonly opened: Tag[] = [];

  /** `subject` starts every message: `Rule "stairs"`. */
  constructor(
    readonly xml: XmlElement,
    private readonly reading: Reading,
    private readonly subject = `<${xml.name}>`,
  ) {}

  /** The element's own text. */
  get content(): string {
    return textOf(this.xml);
  }

  /** An attribute, even if it is empty. */
  raw(name: string): string | undefined {
    this.askedAttributes.push(name);
    return this.xml.attributes[name];
  }

  /** An empty attribute counts as an absent one. */
  text(name: string): string | undefined {
    return this.raw(name) || undefined;
  }

  required(name: string): string {
    const text = this.text(name);
    if (text === undefined) this.missing(name);
    return text ?? '';
  }

  missing(name: string): void {
    const slip = closest(name, this.unaskedAttributes());
    if (slip !== undefined) this.askedAttributes.push(slip);
    const hint = slip === undefined ? undefined : `Did you mean ${name} where it says ${slip}?`;
    this.error(`<${this.xml.name}> needs the attribute ${name}`, slip, hint);
  }

  /** Hands the attribute, if there is one, to a parser that may throw. */
  parse<T>(name: string, parser: (text: string) => T): T | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : this.attempt(name, () => parser(text));
  }

  /** Notes what `work` throws as an error at the attribute, or at the element. */
  attempt<T>(name: string | undefined, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof KnxError)) throw error;
      this.error(error.problem, name, error.hint);
      return undefined;
    }
  }

  /** Reads an addition of ours. A file may have used its name for something else and must still start, so it only warns. */
  leniently<T>(read: () => T): T {
    const { findings } = this.reading;
    const known = findings.length;
    const asked = this.askedAttributes.length;
    const result = read();
    // Nor may a name that is merely like it, as "note" is like "mode", be taken for a slip.
    for (const name of this.askedAttributes.splice(asked)) {
      if (this.hasAttributeThatStarts(name.slice(0, 3))) this.askedAttributes.push(name);
    }
    if (findings.length === known) return result;
    for (const finding of findings.splice(known))
      findings.push({ ...finding, severity: 'warning', hint: [finding.hint, 'It is ignored.'].join(' ').trim() });
    return result;
  }

  flag(name: string): boolean {
    const text = this.text(name)?.trim().toLowerCase();
    if (text === undefined) return false;
    if (!['true', 'false', 'no', 'off', '0'].includes(text)) {
      this.warn(`${name}=${quote(text)} counts as false`, name, `Write ${name}="true" to switch it on.`);
    }
    return text === 'true';
  }

  /** Where linknx lets an unknown word pass, a file that it ran must still start: then it is only a `warning`. */
  choice<T extends string>(
    name: string,
    choices: readonly T[],
    severity: Finding['severity'] = 'error',
  ): T | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const wanted = text.trim().toLowerCase();
    const choice = choices.find((candidate) => candidate === wanted);
    if (choice === undefined) {
      this.note(
        severity,
        `unknown ${name} ${quote(text)}`,
        this.xml,
        name,
        didYouMean(text, choices) ?? `Use ${choices.join(', ')}.`,
      );
    } else this.respell(name, choice);
    return choice;
  }

  number(name: string, bounds: Bounds = {}): number | undefined {
    const number = this.parse(name, (text) => parseNumber(name, text, bounds, false));
    if (number !== undefined) this.respell(name, String(number));
    return number;
  }

  integer(name: string, bounds: Bounds = {}): number | undefined {
    const number = this.parse(name, (text) => parseNumber(name, text, bounds, true));
    if (number !== undefined) this.respell(name, String(number));
    return number;
  }

  /** Milliseconds. */
  duration(name: string, options?: { signed?: boolean }): number | undefined {
    const duration = this.parse(name, (text) => parseDuration(text, options));
    if (duration !== undefined) this.respell(name, linknxDuration(duration));
    return duration;
  }

  /** The same for the element's text. */
  contentAsDuration(): number | undefined {
    const duration = this.attempt(undefined, () => parseDuration(this.content));
    if (duration !== undefined) this.respell(TEXT, linknxDuration(duration));
    return duration;
  }

  child(name: string): Tag | undefined {
    this.askedChildren.push(name);
    const child = childOf(this.xml, name);
    return child && this.open(child);
  }

  has(child: string): boolean {
    this.askedChildren.push(child);
    return childOf(this.xml, child) !== undefined;
  }

  children(name: string): Tag[] {
    this.askedChildren.push(name);
    return childrenOf(this.xml, name).map((child) => this.open(child));
  }

  /** Notes how linknx would export an attribute; undefined if it would leave it out. */
  respell(name: string, text: string | undefined): void {
    if (this.xml.attributes[name] === text) return;
    this.reading.respelt.set(this.xml, Object.assign({}, this.reading.respelt.get(this.xml), { [name]: text }));
  }

  error(problem: string, attribute?: string, hint?: string): void {
    this.note('error', problem, this.xml, attribute, hint);
  }

  warn(problem: string, attribute?: string, hint?: string): void {
    this.note('warning', problem, this.xml, attribute, hint);
  }

  /** "Did you mean" among all ids. Each takes a pass over them, so a file with thousands of faults gets only the first. */
  suggest(word: string, ids: Iterable<string>): string | undefined {
    return this.reading.findings.length < MOST_SUGGESTIONS ? didYouMean(word, ids) : undefined;
  }

  /** Gives up on an element, so that its attributes and children raise no further doubts. */
  skip(): void {
    this.askedAttributes.push(...Object.keys(this.xml.attributes));
    this.askedChildren.push(...childrenOf(this.xml).map(({ name }) => name));
  }

  /** Call it last. Warns of names that are nearly right, here and in the children that were read. */
  finish(): void {
    for (const name in this.xml.attributes) {
      if (this.askedAttributes.includes(name)) continue;
      const absent = this.askedAttributes.filter((known) => this.xml.attributes[known] === undefined);
      const hint = didYouMean(name, absent);
      if (hint) this.warn(`the attribute ${name} is unknown and has no effect`, name, hint);
    }
    for (const child of this.xml.content) {
      if (!isElement(child) || this.askedChildren.includes(child.name)) continue;
      const hint = didYouMean(child.name, this.askedChildren);
      if (hint)
        this.note('warning', `the element <${child.name}> is unknown and has no effect`, child, undefined, hint);
    }
    for (const child of this.opened) child.finish();
  }

  private hasAttributeThatStarts(start: string): boolean {
    for (const name in this.xml.attributes) if (name.toLowerCase().startsWith(start)) return true;
    return false;
  }

  private unaskedAttributes(): string[] {
    return Object.keys(this.xml.attributes).filter((name) => !this.askedAttributes.includes(name));
  }

  private open(child: XmlElement): Tag {
    const tag = new Tag(child, this.reading, this.subject.startsWith('<') ? undefined : this.subject);
    this.opened.push(tag);
    return tag;
  }

  private note(severity: Finding['severity'], text: string, at: XmlElement, attribute?: string, hint?: string): void {
    const problem = text.startsWith(this.subject) ? text : `${this.subject}: ${text}`;
    this.reading.findings.push({ severity, problem, place: placeOf(at, attribute), hint });
  }
}

function parseNumber(name: string, text: string, { min = -Infinity, max = Infinity }: Bounds, whole: boolean): number {
  const number = text.trim() === '' ? NaN : Number(whole ? text : text.replace(',', '.'));
  if ((whole ? Number.isInteger(number) : Number.isFinite(number)) && number >= min && number <= max) return number;
  const range = min === -Infinity ? '' : max === Infinity ? ` of at least ${min}` : ` from ${min} to ${max}`;
  throw new KnxError('value', `${name} must be a ${whole ? 'whole ' : ''}number${range}, not ${quote(text)}`);
}

const LINKNX_UNITS = [
  [DAY, 'd'],
  [HOUR, 'h'],
  [MINUTE, 'm'],
  [SECOND, ''],
] as const;

/** In the largest unit that leaves a whole number, which is all that linknx and its clients can read. */
function linknxDuration(milliseconds: number): string {
  if (milliseconds === 0) return '0';
  const [size, unit] = LINKNX_UNITS.find(([candidate]) => milliseconds % candidate === 0) ?? [1, 'ms'];
  return `${milliseconds / size}${unit}`;
}
