import { KnxError, quote, reasonOf } from '../../base/errors';

const CLASSES = new Map([
  ['alnum', 'a-zA-Z0-9'],
  ['alpha', 'a-zA-Z'],
  ['blank', ' \\t'],
  ['cntrl', '\\x00-\\x1f\\x7f'],
  ['digit', '0-9'],
  ['graph', '!-~'],
  ['lower', 'a-z'],
  ['print', ' -~'],
  ['punct', '!-/:-@\\[-`{-~'],
  ['space', ' \\t-\\r'],
  ['upper', 'A-Z'],
  ['xdigit', '0-9a-fA-F'],
]);

/** A bracket expression, a backslash with its character, or a bound without its minimum. */
const TOKEN = /\[\^?\]?(?:\[:[a-z]{1,8}:\]|[^\]])*\]?|\\[^]|\{,/g;

/** Compiles POSIX extended syntax, in which `.` matches a line end too and a backslash in brackets is itself. */
export function compilePosixRegex(pattern: string): RegExp {
  const source = pattern.replace(TOKEN, (token) => {
    if (token.startsWith('[')) return translateBrackets(token);
    return token === '{,' ? '{0,' : token.replace(/^\\[<>]$/, '\\b');
  });
  try {
    return new RegExp(source, 's');
  } catch (cause) {
    const reason = reasonOf(cause).replace(/^.*: /s, '').toLowerCase();
    throw new KnxError('value', `${quote(pattern)} is not a regular expression: ${reason}`, { cause });
  }
}

function translateBrackets(token: string): string {
  const opening = token.startsWith('[^') ? '[^' : '[';
  const body = token.slice(opening.length);
  if (body.length < 2 || !body.endsWith(']')) return opening;
  const members = body.slice(0, -1).replace(/\[:([a-z]{1,8}):\]|[\\\][]/g, (whole, name: string | undefined) => {
    if (name === undefined) return `\\${whole}`;
    const range = CLASSES.get(name);
    if (range === undefined) throw new KnxError('value', `${whole} is not a class of characters`);
    return range;
  });
  return `${opening}${members}]`;
}
