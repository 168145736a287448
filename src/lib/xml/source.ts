import type { Place } from '../base/errors';
import { type Encoding, UTF8 } from './encoding';

interface Line {
  readonly line: number;
  readonly start: number;
}

const FIRST_LINE: Line = { line: 1, start: 0 };
const BLOCK = 1024;
const LONGEST_SHOWN_LINE = 2000;

/** A keyring's password, and those in a tunnel's URL. */
const SECRET =
  /(?<=keyring[\w-]+\s*=\s*")[^"]+|(?<=keyring[\w-]+\s*=\s*')[^']+|(?<=tunnel:\/*\d+:)[^"]*(?=@)|(?<=[?&;](?:pass\w*|auth\w*)=)[^"]+/gi;

/** The line of an error ends up in logs. Its columns stay as they are. */
function hideSecrets(line: string): string {
  return /keyring|tunnel:/i.test(line) ? line.replace(SECRET, (secret) => '*'.repeat(secret.length)) : line;
}

/** The text of a file or request, as it was before any repair. Offsets into it become lines and columns. */
export class XmlSource {
  /** The line at the start of each block. A list of all lines could be larger than the text. */
  private readonly marks: Line[] = [FIRST_LINE];

  constructor(
    readonly file: string,
    readonly text: string,
    readonly encoding: Encoding = UTF8,
  ) {}

  /** The line end that the file uses. */
  get newline(): string {
    return /\r\n?|\n/.exec(this.text)?.[0] ?? '\n';
  }

  placeAt(offset: number): Place {
    const block = Math.floor(offset / BLOCK);
    for (let known = this.marks.length; known <= block; known++) {
      this.marks.push(this.walk(this.marks[known - 1] ?? FIRST_LINE, (known - 1) * BLOCK, known * BLOCK));
    }
    const { line, start } = this.walk(this.marks[block] ?? FIRST_LINE, block * BLOCK, offset);
    const [text = ''] = this.text.slice(start, start + LONGEST_SHOWN_LINE + 1).split(/[\r\n]/, 1);
    const sourceLine = text.length > LONGEST_SHOWN_LINE ? undefined : hideSecrets(text.trimEnd());
    return { file: this.file, line, column: offset - start + 1, sourceLine };
  }

  private walk({ line, start }: Line, from: number, to: number): Line {
    for (let index = from; index < to; index++) {
      const character = this.text[index];
      if (character !== '\n' && (character !== '\r' || this.text[index + 1] === '\n')) continue;
      line += 1;
      start = index + 1;
    }
    return { line, start };
  }
}
