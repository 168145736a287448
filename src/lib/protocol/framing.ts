import { isAscii, isUtf8 } from 'node:buffer';
import { PIECE_BYTES } from '../base/client-memory';
import { LIMITS, tooLarge } from '../base/limits';
import { decodeLegacyText } from '../xml/encoding';

const END = 4;

/** Follows every message. */
export const MESSAGE_END = '\x04';

/** Cuts a stream of bytes into messages. */
export class MessageSplitter {
  private unfinished: Buffer[] = [];
  private size = 0;

  constructor(private readonly limit: number = LIMITS.messageBytes) {}

  /** The memory that its unfinished message takes. */
  get heldBytes(): number {
    return this.size + PIECE_BYTES * this.unfinished.length;
  }

  clear(): void {
    [this.unfinished, this.size] = [[], 0];
  }

  /** The messages that `chunk` completes. Throws a `limit` error as soon as one is too long. */
  push(chunk: Buffer): string[] {
    const last = chunk[chunk.length - 1] === END ? chunk.length - 1 : chunk.lastIndexOf(END);
    if (this.size + chunk.length > this.limit) this.checkLength(chunk);
    if (last < 0) {
      this.keep(chunk);
      return [];
    }
    const bytes = this.size === 0 ? chunk : Buffer.concat([...this.unfinished, chunk]);
    const end = this.size + last;
    if (this.size > 0) this.clear();
    if (last + 1 < chunk.length) this.keep(chunk.subarray(last + 1));
    if (isAscii(bytes)) return bytes.toString('latin1', 0, end).split(MESSAGE_END);
    return bytes.toString('latin1', 0, end).split(MESSAGE_END).map(decodeMessage);
  }

  private checkLength(chunk: Buffer): void {
    const first = chunk.indexOf(END);
    if (this.size + (first < 0 ? chunk.length : first) > this.limit) throw tooLarge('The message', this.limit);
  }

  private keep(bytes: Buffer): void {
    // A copy, so that a few bytes do not hold on to the large buffer that they were cut from.
    this.unfinished.push(Buffer.from(bytes));
    this.size += bytes.length;
  }
}

/** Old clients send Latin-1, whatever they declare. */
function decodeMessage(binary: string): string {
  const bytes = Buffer.from(binary, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : decodeLegacyText(bytes);
}
