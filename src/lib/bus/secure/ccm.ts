import { type Cipher, createCipheriv, timingSafeEqual } from 'node:crypto';

export const BLOCK = 16;
/** The ciphers' input, by its length, for the lengths that telegrams have. It is used at once, so all share it. */
const inputs = Array.from({ length: 8 }, (_, blocks) => Buffer.alloc(blocks * BLOCK));

/** What binds a message to its place: the first block under the MAC, the first counter, and bytes that stay readable. */
export interface CcmHeader {
  readonly firstBlock: Buffer;
  readonly firstCounter: Buffer;
  readonly associated: Uint8Array;
}

/**
 * AES-128 in KNX's own CCM, which is not that of RFC 3610: it pads only once, and the MAC and the text share one key
 * stream. Both ciphers stay open, because making one costs several times as much as a packet does.
 */
export class Ccm {
  readonly #chained: Cipher;
  readonly #blockwise: Cipher;
  /** The last block that `#chained` gave, which it will mix into the next. */
  #chain: Buffer = Buffer.alloc(BLOCK);

  constructor(key: Uint8Array) {
    this.#chained = createCipheriv('aes-128-cbc', key, this.#chain).setAutoPadding(false);
    this.#blockwise = createCipheriv('aes-128-ecb', key, null).setAutoPadding(false);
  }

  /** The encrypted text, then its MAC. */
  seal(header: CcmHeader, plain: Uint8Array, macLength = BLOCK): Buffer {
    const stream = this.keyStream(header.firstCounter, macLength + plain.length);
    const sealed = Buffer.allocUnsafe(plain.length + macLength);
    xorInto(sealed, 0, plain, stream, macLength, plain.length);
    xorInto(sealed, plain.length, this.mac(header, plain), stream, 0, macLength);
    return sealed;
  }

  /** Undefined if the MAC is wrong. */
  open(header: CcmHeader, sealed: Uint8Array, macLength = BLOCK): Buffer | undefined {
    const length = sealed.length - macLength;
    if (length < 0) return undefined;
    const stream = this.keyStream(header.firstCounter, sealed.length);
    const plain = Buffer.allocUnsafe(length);
    const expected = Buffer.allocUnsafe(macLength);
    xorInto(plain, 0, sealed, stream, macLength, length);
    xorInto(expected, 0, this.mac(header, plain), stream, 0, macLength);
    return timingSafeEqual(expected, sealed.subarray(length)) ? plain : undefined;
  }

  private mac({ firstBlock, associated }: CcmHeader, plain: Uint8Array): Buffer {
    const textStart = BLOCK + 2 + associated.length;
    const input = blocksFor(textStart + plain.length);
    for (let index = textStart + plain.length; index < input.length; index++) input[index] = 0;
    // Mixed in twice, the chain cancels out, as if the cipher were new.
    xorInto(input, 0, firstBlock, this.#chain, 0, BLOCK);
    input.writeUInt16BE(associated.length, BLOCK);
    input.set(associated, BLOCK + 2);
    input.set(plain, textStart);
    return (this.#chain = this.#chained.update(input).subarray(-BLOCK));
  }

  private keyStream(firstCounter: Buffer, length: number): Buffer {
    const counters = blocksFor(length);
    const first = firstCounter.readUInt32BE(BLOCK - 4);
    for (let start = 0; start < counters.length; start += BLOCK) {
      counters.set(firstCounter, start);
      counters.writeUInt32BE((first + start / BLOCK) >>> 0, start + BLOCK - 4);
    }
    return this.#blockwise.update(counters);
  }
}

function blocksFor(length: number): Buffer {
  const blocks = Math.ceil(length / BLOCK);
  return inputs[blocks] ?? Buffer.alloc(blocks * BLOCK);
}

function xorInto(target: Buffer, at: number, bytes: Uint8Array, mask: Buffer, maskStart: number, length: number): void {
  for (let index = 0; index < length; index++)
    target[at + index] = (bytes[index] ?? 0) ^ (mask[maskStart + index] ?? 0);
}
