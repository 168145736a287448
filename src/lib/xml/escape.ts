const ENTITIES = new Map([
  ['amp', '&'],
  ['lt', '<'],
  ['gt', '>'],
  ['quot', '"'],
  ['apos', "'"],
]);
const ESCAPES = new Map([...ENTITIES].map(([name, character]) => [character, `&${name};`]));

// Control characters become references too: byte 4 would end a protocol message, and readers fold raw line ends.
const UNSAFE_IN_TEXT = /[&<>]|(?![\n\t])\p{Cc}/gu;
const UNSAFE_IN_ATTRIBUTE = /[&<>"'\p{Cc}]/gu;
/** Few texts need escaping, and a test is several times quicker than a replacement that finds nothing. */
const MAY_BE_UNSAFE = /[^ !#-%(-;=?-~\xa0-\uffff]/;
const LONGEST_AT_ONCE = 65_536;

function escapeCharacter(character: string): string {
  return ESCAPES.get(character) ?? `&#${character.charCodeAt(0)};`;
}

/** A replacement keeps all its matches, so a long text goes in halves. */
function escape(text: string, unsafe: RegExp): string {
  if (text.length <= LONGEST_AT_ONCE) return text.replace(unsafe, escapeCharacter);
  return escape(text.slice(0, text.length >> 1), unsafe) + escape(text.slice(text.length >> 1), unsafe);
}

export function escapeText(text: string): string {
  return MAY_BE_UNSAFE.test(text) ? escape(text, UNSAFE_IN_TEXT) : text;
}

/** Safe between either kind of quotes. */
export function escapeAttribute(text: string): string {
  return MAY_BE_UNSAFE.test(text) ? escape(text, UNSAFE_IN_ATTRIBUTE) : text;
}

/** Resolves character references and XML's five entities. A bare `&` and an unknown entity stay as they are. */
export function unescape(text: string): string {
  if (!text.includes('&')) return text;
  // In halves again, cut before a reference.
  const middle = text.length > LONGEST_AT_ONCE ? cutBefore(text, text.length >> 1) : -1;
  if (middle > 0) return unescape(text.slice(0, middle)) + unescape(text.slice(middle));
  return text.replace(
    /&(?:#x([\da-f]{1,8})|#(\d{1,8})|([a-z]{2,4}));/gi,
    (whole, ...groups: (string | undefined)[]) => {
      const [hex, decimal, name] = groups;
      if (name !== undefined) return ENTITIES.get(name) ?? whole;
      const codePoint = hex === undefined ? Number(decimal) : parseInt(hex, 16);
      return codePoint <= 0x10ffff ? String.fromCodePoint(codePoint) : whole;
    },
  );
}

/** A place near `index` that is not inside a reference. */
function cutBefore(text: string, index: number): number {
  const ampersand = text.slice(index - 16, index).lastIndexOf('&');
  return ampersand < 0 ? index : index - 16 + ampersand;
}

export function unifyLineEnds(text: string): string {
  return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
}
