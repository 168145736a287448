import { KnxError } from '../../base/errors';
import { LIMITS } from '../../base/limits';

/** Marks where a value stands. No command can hold this character. */
export const HOLE = '\0';

/** Gives `${VARIABLE}` for the next value. */
type Reference = (isArithmetic: boolean) => string;

/** `bare` is where a variable must be quoted to stay one word. */
type Quoting = 'bare' | 'quoted';

interface HereDocument {
  readonly delimiter: string;
  readonly stripsTabs: boolean;
  readonly isLiteral: boolean;
}

const ENDS_WORD = ' \t\n;&|()<>';
const RUNS_NEXT_WORD =
  /^(\w+=.*|-.*|\d+|[!{]|if|then|elif|else|while|until|do|(.*\/)?(sudo|env|exec|nohup|nice|timeout|command))$/s;
const HERE_DOCUMENT = /<<(-?)[ \t]*((?:'[^'\n\0]*'|"[^"\n\0]*"|\\[^\0]|[^\s;&|()<>'"\\\0])+)/y;

/**
 * Follows POSIX shell quoting just far enough to put a reference to a variable in each hole, quoted to suit its place.
 * Values never enter the script, so a slip here can split a value into words but cannot run it.
 */
export class ShellRewriter {
  private position = 0;
  private readonly documents: HereDocument[] = [];

  constructor(
    private readonly text: string,
    private readonly reference: Reference,
    /** Collects every simple command, also those in substitutions. */
    readonly simpleCommands: string[][] = [],
    private isArithmetic = false,
    private depth = 0,
  ) {}

  script(): string {
    return this.commands(false);
  }

  /** Reads to the end, or through the `)` that closes a `$(`. */
  private commands(isSubstitution: boolean): string {
    let output = '';
    let words: string[] = [];
    let [parentheses, cases] = [0, 0];
    while (!this.isAtEnd()) {
      const character = this.text.charAt(this.position);
      if (character === '#') {
        output += this.upTo('\n').replaceAll(HOLE, () => this.reference(false));
      } else if (!ENDS_WORD.includes(character)) {
        const word = this.within(() => this.word());
        if (words.every((before) => RUNS_NEXT_WORD.test(before)))
          cases += Number(word === 'case') - Number(word === 'esac');
        if (words.push(word) === 1) this.simpleCommands.push(words);
        output += word;
      } else if (character === '<') {
        if (words.length > 0) words.push(character);
        output += this.redirection();
      } else {
        output += this.take();
        if (character === '\n') output += this.hereDocuments();
        if (character === '(') parentheses += 1;
        // Inside `case`, a `)` without its `(` ends a pattern.
        if (character === ')' && parentheses === 0 && cases <= 0 && isSubstitution) break;
        if (character === ')' && parentheses > 0) parentheses -= 1;
        if (character === '>' && words.length > 0) words.push(character);
        const isDuplication = character === '&' && /[<>]&$/.test(output.slice(-2));
        if (!' \t>'.includes(character) && !isDuplication) words = [];
      }
    }
    return output;
  }

  private word(): string {
    let output = '';
    while (!this.isAtEnd() && !ENDS_WORD.includes(this.text.charAt(this.position))) output += this.piece('bare');
    return output;
  }

  /** One character, or one whole construct. */
  private piece(quoting: Quoting): string {
    const character = this.take();
    const beforeHole = this.sees(HOLE);
    if (character === HOLE)
      return quoting === 'bare' ? `"${this.reference(this.isArithmetic)}"` : this.reference(this.isArithmetic);
    if (character === '\\') return beforeHole ? (quoting === 'bare' ? '' : '\\\\') : character + this.take();
    if (character === '$') return beforeHole ? '\\$' : character + this.expansion(quoting);
    if (character === '`') return this.backticks(quoting);
    if (quoting === 'quoted') return character;
    if (character === '"') return character + this.through('"', () => this.piece('quoted'));
    if (character !== "'") return character;
    return `'${this.upTo("'").replaceAll(HOLE, () => `'"${this.reference(this.isArithmetic)}"'`)}${this.take()}`;
  }

  /** What follows a `$`. */
  private expansion(quoting: Quoting): string {
    if (this.sees('$')) return this.take();
    if (this.sees('((')) return this.within(() => this.parenthesised(), true);
    if (this.sees('(')) return this.take() + this.within(() => this.commands(true));
    if (!this.sees('{')) return '';
    // In `"${name:-'...'}"` single quotes are ordinary characters, while double quotes nest.
    return this.through('}', () => (quoting === 'quoted' && this.sees("'") ? this.take() : this.piece('bare')));
  }

  private parenthesised(): string {
    return this.take() + this.through(')', () => (this.sees('(') ? this.parenthesised() : this.piece('quoted')));
  }

  /** The shell takes one layer of backslashes off what stands in backticks, and reads the rest as a script. */
  private backticks(quoting: Quoting): string {
    let body = '';
    while (!this.isAtEnd() && !this.sees('`')) {
      const character = this.take();
      const escapes =
        character === '\\' && ['$', '`', '\\', ...(quoting === 'quoted' ? ['"'] : [])].some((next) => this.sees(next));
      body += escapes ? this.take() : character;
    }
    const inner = this.within(() => this.nested(body).script());
    return `\`${inner.replace(/[\\`]/g, '\\$&')}${this.take()}`;
  }

  private redirection(): string {
    if (this.sees('<<<')) return this.take(3);
    HERE_DOCUMENT.lastIndex = this.position;
    const [whole, dash = '', word = ''] = HERE_DOCUMENT.exec(this.text) ?? [];
    if (whole === undefined) return this.take();
    const delimiter = word.replace(/'([^']*)'|"([^"]*)"|\\(.)/g, '$1$2$3');
    const isLiteral = delimiter !== word;
    this.documents.push({ delimiter, stripsTabs: dash !== '', isLiteral });
    this.take(whole.length);
    // No variable is expanded in a literal document, so it becomes an ordinary one with everything else escaped.
    return isLiteral ? `<<${dash}${LITERAL_END}` : whole;
  }

  /** The bodies of the here-documents that the line before announced. */
  private hereDocuments(): string {
    let output = '';
    for (const { delimiter, stripsTabs, isLiteral } of this.documents.splice(0)) {
      let [body, end] = ['', ''];
      while (!this.isAtEnd() && end === '') {
        const line = this.upTo('\n');
        if ((stripsTabs ? line.replace(/^\t+/, '') : line) === delimiter) end = `${isLiteral ? LITERAL_END : line}\n`;
        else body += line + this.text.charAt(this.position);
        this.take();
      }
      output += this.within(() => this.nested(isLiteral ? body.replace(/[\\$`]/g, '\\$&') : body).document()) + end;
    }
    return output;
  }

  private document(): string {
    return this.through(undefined, () => this.piece('quoted'));
  }

  private nested(text: string): ShellRewriter {
    return new ShellRewriter(text, this.reference, this.simpleCommands, this.isArithmetic, this.depth);
  }

  /** Reads pieces up to `end`, and that too. */
  private through(end: string | undefined, piece: () => string): string {
    return this.within(() => {
      let output = '';
      while (!this.isAtEnd() && (end === undefined || !this.sees(end))) output += piece();
      return output + this.take();
    });
  }

  /** Reads one level deeper. Arithmetic holds for everything inside. */
  private within(read: () => string, isArithmetic = false): string {
    if (++this.depth > LIMITS.nestingDepth)
      throw new KnxError('limit', 'The command was not run: it is nested too deeply');
    const outer = this.isArithmetic;
    this.isArithmetic ||= isArithmetic;
    const output = read();
    this.isArithmetic = outer;
    this.depth -= 1;
    return output;
  }

  private upTo(end: string): string {
    const index = this.text.indexOf(end, this.position);
    return this.take((index < 0 ? this.text.length : index) - this.position);
  }

  private take(count = 1): string {
    return this.text.slice(this.position, (this.position += count));
  }

  private sees(text: string): boolean {
    return this.text.startsWith(text, this.position);
  }

  private isAtEnd(): boolean {
    return this.position >= this.text.length;
  }
}

const LITERAL_END = 'KNX_END_OF_DOCUMENT';
