export type Quote = '' | "'" | '"';

export interface Word {
  /** Without its quotes and escapes. */
  readonly text: string;
  /** Where it stands in the line. */
  readonly start: number;
  readonly end: number;
  /** The quote that the line ends in, unclosed. */
  readonly openQuote: Quote;
}

/**
 * `posix` reads as bash and zsh do. `knx` is kinder to what people type in a house: an apostrophe inside
 * a word (`l'entrée`), the backslash of a pattern (`Lights\..*`) and a colour (`#ff8000`) all stand for themselves.
 */
export type Dialect = 'knx' | 'posix';

const ESCAPABLE = {
  knx: { '': /[\s'"\\#=]/, '"': /["\\]/ },
  posix: { '': /[^]/, '"': /["\\$`]/ },
};

/** Splits a line into words, up to a comment. It never fails: an unclosed quote runs to the end. */
export function splitWords(line: string, dialect: Dialect = 'knx'): Word[] {
  const words: Word[] = [];
  let index = 0;
  while (index < line.length) {
    if (/\s/.test(line.charAt(index))) index += 1;
    else if (line[index] === '#' && (words.length === 0 || !/\S/.test(line.charAt(index + 1)))) break;
    else {
      const word = readWord(line, index, dialect);
      words.push(word);
      index = word.end;
    }
  }
  return words;
}

function readWord(line: string, start: number, dialect: Dialect): Word {
  let [text, end] = ['', start];
  let openQuote = '' as Quote;
  for (; end < line.length; end++) {
    const character = line.charAt(end);
    const mayOpen = dialect === 'posix' || end === start || line[end - 1] === '=';
    if (character === openQuote) openQuote = '';
    else if (character === '\\' && openQuote !== "'" && ESCAPABLE[dialect][openQuote].test(line.charAt(end + 1)))
      text += line.charAt(++end);
    else if (openQuote === '' && mayOpen && (character === "'" || character === '"')) openQuote = character;
    else if (openQuote === '' && /\s/.test(character)) break;
    else text += character;
  }
  return { text, start, end, openQuote };
}

/** The words before the cursor, and the one that it stands in, which may be empty. */
export function splitAtCursor(line: string, dialect: Dialect): { before: Word[]; current: Word } {
  const words = splitWords(line, dialect);
  const last = words.at(-1);
  if (last?.end === line.length) return { before: words.slice(0, -1), current: last };
  return { before: words, current: { text: '', start: line.length, end: line.length, openQuote: '' } };
}

/** Writes a text so that the knx dialect reads it back as one word. An unfinished one leaves its quote open. */
export function quoteWord(
  text: string,
  { isFinished = true, quote = '' }: { isFinished?: boolean; quote?: Quote } = {},
): string {
  if (quote === '' && text !== '' && !/\s|^['"#]|\\['"\\#=]|\\$|=['"]|^[^-].*=|^=./s.test(text)) return text;
  const end = isFinished ? 1 : 0;
  if (quote === "'" && !text.includes("'")) return `'${text}${"'".repeat(end)}`;
  return `"${text.replace(/["\\]/g, '\\$&')}${'"'.repeat(end)}`;
}
