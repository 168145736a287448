import fs from 'node:fs';
import { decodeText, iconv } from '../../base/decode-text';
import { KnxError, reasonOf } from '../../base/errors';

/** No entry of a log is nearly as long, so what has no boundary within this is cut. */
const LONGEST_PIECE = 1_000_000;

/** The text of a file, or with `-` of standard input, in pieces. Only ASCII matters in a log, so Latin-1 does for UTF-8. */
export async function* textOf(file: string): AsyncGenerator<string, void> {
  let decode: ((bytes: Buffer) => string) | undefined;
  try {
    for await (const bytes of (file === '-' ? process.stdin : fs.createReadStream(file)) as AsyncIterable<Buffer>) {
      yield decode ? decode(bytes) : (decode = decoderFor(bytes))(bytes).replace(/^\xef\xbb\xbf/, '');
    }
  } catch (cause) {
    throw new KnxError('file', `Cannot read ${file}: ${reasonOf(cause)}`, { cause });
  }
}

function decoderFor(head: Buffer): (bytes: Buffer) => string {
  // Four bytes hold any mark of a wide encoding, and no declaration that might name an unknown one.
  const { name } = decodeText(head.subarray(0, 4)).encoding;
  if (!/^utf-(16|32)/.test(name)) return (bytes) => bytes.toString('latin1');
  const decoder = iconv().getDecoder(name);
  return (bytes) => decoder.write(bytes);
}

/** Cuts a text that comes in pieces before each `boundary`. A damaged entry then spoils no other. */
export class Splitter {
  private rest = '';

  constructor(
    private readonly boundary: RegExp,
    private readonly onEntry: (text: string) => void,
  ) {}

  write(text: string): void {
    const entries = (this.rest + text).split(this.boundary);
    this.rest = entries.pop() ?? '';
    entries.forEach((entry) => this.onEntry(entry));
    if (this.rest.length > LONGEST_PIECE) this.end();
  }

  end(): void {
    this.onEntry(this.rest);
    this.rest = '';
  }
}
