import { KnxError } from '../../base/errors';
import { splitWords, type Word } from '../completion/words';

export type Statement =
  | { readonly kind: 'command'; readonly words: readonly string[] }
  /** `ID = VALUE`. Without a value, a person is asked for it. */
  | { readonly kind: 'write'; readonly id: string; readonly value: string | undefined }
  /** Anything else: one id with spaces in it, or several patterns. */
  | { readonly kind: 'read'; readonly words: readonly string[] };

/** What a line of the shell means. Nothing, if it is empty or a comment. */
export function parseStatement(line: string, isCommand: (word: string) => boolean): Statement | undefined {
  const words = splitWords(line);
  if (words.length === 0) return undefined;
  const command = commandWords(line, words, isCommand);
  const sign = command ? undefined : findEqualsSign(line, words);
  if (sign === undefined) return { kind: command ? 'command' : 'read', words: textsOf(command ?? words) };
  const id = textsOf(splitWords(line.slice(0, sign))).join(' ');
  if (id === '') throw new KnxError('usage', 'An id must come before the =', { hint: 'Write it as ID = VALUE.' });
  return { kind: 'write', id, value: valueIn(line.slice(sign)) };
}

/** The words of a command, without the `knx` of a line pasted from the manual. Nothing if the line is about an object. */
export function commandWords(
  line: string,
  words: readonly Word[],
  isCommand: (word: string) => boolean,
): readonly Word[] | undefined {
  const [first, second] = words;
  // An object may be called like a command: `status = on` writes it, and `"status"` reads it.
  if (!first || line.slice(first.start, first.end) !== first.text || line[second?.start ?? -1] === '=')
    return undefined;
  if (first.text === 'knx') return words.slice(1);
  return isCommand(first.text) ? words : undefined;
}

/** Where the first `=` stands that is neither quoted, escaped nor part of a flag. */
export function findEqualsSign(line: string, words: readonly Word[]): number | undefined {
  for (const { start, end } of words) {
    if (line[start] === '-') break;
    const before = /^(?:"(?:\\.|[^"\\])*"|'[^']*'|(?!["']))(?:\\.|[^=\\])*(?==)/s.exec(line.slice(start, end));
    if (before) return start + before[0].length;
  }
  return undefined;
}

/** The rest of the line as it stands, so that a text needs no quotes. `rest` starts with the `=`. */
function valueIn(rest: string): string | undefined {
  const line = `= ${rest.slice(1)}`;
  const words = splitWords(line).slice(1);
  const [first, last] = [words[0], words.at(-1)];
  if (!first || !last) return undefined;
  return first === last ? textsOf(words)[0] : line.slice(first.start, last.end);
}

function textsOf(words: readonly Word[]): string[] {
  const quote = words.at(-1)?.openQuote;
  if (quote) throw new KnxError('usage', `A closing ${quote} is missing`);
  return words.map(({ text }) => text);
}
