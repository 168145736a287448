import { isUtf8 } from 'node:buffer';
import type IconvLite from 'iconv-lite';
import { KnxError, quote } from './errors';
import { requireInstalled } from './installation';

/** How a file was saved, so that it can be written back the same way. */
export interface Encoding {
  readonly name: string;
  readonly hasByteOrderMark: boolean;
  /** In a UTF-8 file that another editor has left stray bytes in: those lines, and their bytes as Latin-1. */
  readonly strayLines?: ReadonlyMap<string, string>;
}

export interface DecodedText {
  readonly text: string;
  readonly encoding: Encoding;
}

export const UTF8: Encoding = { name: 'utf-8', hasByteOrderMark: false };

const BYTE_ORDER_MARKS = [
  ['utf-32le', 'fffe0000'],
  ['utf-32be', '0000feff'],
  ['utf-8', 'efbbbf'],
  ['utf-16le', 'fffe'],
  ['utf-16be', 'feff'],
] as const;

// Bytes 0x80 to 0x9f of Windows-1252. Its five unassigned bytes stand for themselves, so that every file round-trips.
export const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';
/** A UTF-8 sequence or a stray byte, in bytes read as Latin-1. */
const NOT_ASCII = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
const MOST_STRAY_BYTES = 10_000;
const PIECE = 65_536;
const MEANS_WINDOWS_1252 = /^(utf-?(8|16|32).*|(us-?)?ascii|ansi|latin-?1|iso[-_]?8859-?1|(windows|cp)-?1252)$/;

/**
 * Decodes a text file as people really save it. A byte-order mark wins. Next comes valid UTF-8, whatever is declared,
 * because editors change the encoding and leave the declaration. Then the XML declaration, and last Windows-1252.
 */
export function decodeText(input: Uint8Array): DecodedText {
  const bytes = Buffer.from(input.buffer, input.byteOffset, input.byteLength);
  const head = bytes.toString('hex', 0, 4);
  const [marked, mark = ''] = BYTE_ORDER_MARKS.find(([, hex]) => head.startsWith(hex)) ?? [];
  const body = bytes.subarray(mark.length / 2);
  const name = marked && marked !== 'utf-8' ? marked : detect(body);
  const mixed = name === 'windows-1252' ? decodeMixed(body, marked === 'utf-8') : undefined;
  return mixed ?? { text: decode(body, name), encoding: { name, hasByteOrderMark: name === marked } };
}

function detect(bytes: Buffer): string {
  if (bytes.length >= 4 && bytes[0] !== 0 && bytes[1] === 0 && bytes[3] === 0) return 'utf-16le';
  if (bytes.length >= 4 && bytes[0] === 0 && bytes[1] !== 0 && bytes[2] === 0) return 'utf-16be';
  const declared = /<\?xml[^>]{0,100}encoding\s*=\s*["']?([\w-]+)/i.exec(bytes.toString('latin1', 0, 4096))?.[1];
  const legacy = declared && !MEANS_WINDOWS_1252.test(declared.toLowerCase()) ? declared.toLowerCase() : undefined;
  if (!isUtf8(bytes)) return legacy ?? 'windows-1252';
  // Plain ASCII fits any declaration; what is added to such a file must then follow the declared one.
  const isAscii = declared !== undefined && !/^utf/i.test(declared) && bytes.every((byte) => byte < 0x80);
  if (!isAscii) return 'utf-8';
  return legacy && iconv().encodingExists(legacy) ? legacy : 'windows-1252';
}

function decode(bytes: Buffer, name: string): string {
  if (name === 'utf-8') return bytes.toString('utf8');
  if (name === 'windows-1252') return decodeLegacyText(bytes);
  const problem = `Unknown encoding ${quote(name)}`;
  if (!iconv().encodingExists(name)) throw new KnxError('xml', problem, { hint: 'Save the file as UTF-8.' });
  return iconv().decode(bytes, name, { stripBOM: false });
}

/** Windows-1252, which Latin-1 is a part of. */
export function decodeLegacyText(bytes: Buffer): string {
  const pieces: string[] = [];
  // In pieces, because a replacement keeps all its matches, and a binary file has millions.
  for (let start = 0; start < bytes.length; start += PIECE) {
    pieces.push(fromWindows1252(bytes.toString('latin1', start, start + PIECE)));
  }
  return pieces.join('');
}

function fromWindows1252(binary: string): string {
  return binary.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
}

/** Undefined unless most of what is not ASCII is UTF-8. */
function decodeMixed(bytes: Buffer, hasByteOrderMark: boolean): DecodedText | undefined {
  const binary = bytes.toString('latin1');
  let [sequences, strays] = [0, 0];
  for (const [match] of binary.matchAll(NOT_ASCII)) {
    if (match.length > 1) sequences += 1;
    else if (++strays > MOST_STRAY_BYTES) return undefined;
  }
  if (sequences < strays && !hasByteOrderMark) return undefined;
  const strayLines = new Map<string, string>();
  const lines = binary.split('\n').map((line) => {
    const raw = Buffer.from(line, 'latin1');
    if (isUtf8(raw)) return raw.toString();
    const text = line.replace(NOT_ASCII, (match) =>
      match.length > 1 ? Buffer.from(match, 'latin1').toString() : fromWindows1252(match),
    );
    strayLines.set(text, line);
    return text;
  });
  return { text: lines.join('\n'), encoding: { name: 'utf-8', hasByteOrderMark, strayLines } };
}

let iconvLite: typeof IconvLite | undefined;

export function iconv(): typeof IconvLite {
  return (iconvLite ??= requireInstalled('iconv-lite') as typeof IconvLite);
}
