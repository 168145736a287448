import { type Encoding, iconv, WINDOWS_1252 } from '../base/decode-text';

export { type DecodedText, decodeLegacyText, decodeText, type Encoding, UTF8 } from '../base/decode-text';

/** The reverse of `decodeText`, for XML: a character that the encoding lacks becomes a character reference. */
export function encodeXmlText(text: string, { name, hasByteOrderMark, strayLines }: Encoding): Buffer {
  const marked = hasByteOrderMark ? `\ufeff${text}` : text;
  if (strayLines) {
    const lines = text.split('\n').map((line) => strayLines.get(line) ?? Buffer.from(line).toString('latin1'));
    return Buffer.from((hasByteOrderMark ? '\xef\xbb\xbf' : '') + lines.join('\n'), 'latin1');
  }
  if (name === 'utf-8') return Buffer.from(marked);
  if (name.startsWith('utf')) return iconv().encode(marked, name);
  const reference = (character: string): string => `&#${character.codePointAt(0) ?? 0};`;
  if (name === 'windows-1252') {
    const toByte = (character: string): string =>
      WINDOWS_1252.includes(character)
        ? String.fromCharCode(0x80 + WINDOWS_1252.indexOf(character))
        : reference(character);
    return Buffer.from(text.replace(/[\x80-\x9f\u{100}-\u{10ffff}]/gu, toByte), 'latin1');
  }
  const fits = (character: string): boolean => iconv().decode(iconv().encode(character, name), name) === character;
  const encodable = text.replace(/\P{ASCII}/gu, (character) => (fits(character) ? character : reference(character)));
  return iconv().encode(encodable, name);
}
