import { decodePacket, HEADER_LENGTH, type Packet, SERVICE } from '../links/knxnet/packets';
import { BLOCK, type Ccm, type CcmHeader } from './ccm';

const NONCE_LENGTH = 14;
export const SERIAL_LENGTH = 6;
/** Sequence numbers and timers have six bytes. */
export const HIGHEST_NUMBER = 2 ** 48 - 1;
const NOTHING = Buffer.alloc(0);

/** What makes a packet unlike every other under its key. */
export interface Nonce {
  /** A session's sequence number, or the timer of a multicast group. */
  readonly number: number;
  readonly serial: Buffer;
  readonly tag: number;
}

export interface Unwrapped {
  readonly session: number;
  readonly nonce: Nonce;
  /** Undefined if what was wrapped is no packet. */
  readonly packet: Packet | undefined;
}

/** Encrypts a whole KNXnet/IP packet into a secure wrapper. */
export function wrap(key: Ccm, session: number, nonce: Nonce, inner: Buffer): Buffer {
  const textStart = HEADER_LENGTH + 2 + NONCE_LENGTH;
  const packet = startPacket(SERVICE.secureWrapper, textStart + inner.length + BLOCK);
  packet.writeUInt16BE(session, HEADER_LENGTH);
  writeNonce(nonce, packet, HEADER_LENGTH + 2);
  const header = ccmHeader(packet.subarray(0, HEADER_LENGTH + 2), packet.subarray(HEADER_LENGTH + 2), inner.length);
  packet.set(key.seal(header, inner), textStart);
  return packet;
}

/** Takes the body of a secure wrapper. Undefined if its MAC is wrong. */
export function unwrap(key: Ccm, body: Buffer): Unwrapped | undefined {
  const length = body.length - 2 - NONCE_LENGTH - BLOCK;
  if (length < 0) return undefined;
  const session = body.readUInt16BE(0);
  const associated = startPacket(SERVICE.secureWrapper, HEADER_LENGTH + body.length, HEADER_LENGTH + 2);
  associated.writeUInt16BE(session, HEADER_LENGTH);
  const inner = key.open(ccmHeader(associated, body.subarray(2), length), body.subarray(2 + NONCE_LENGTH));
  return inner && { session, nonce: readNonce(body, 2), packet: decodePacket(inner) };
}

export function encodeTimerNotify(key: Ccm, nonce: Nonce): Buffer {
  const packet = startPacket(SERVICE.secureTimerNotify, HEADER_LENGTH + NONCE_LENGTH + BLOCK);
  writeNonce(nonce, packet, HEADER_LENGTH);
  const header = ccmHeader(packet.subarray(0, HEADER_LENGTH), packet.subarray(HEADER_LENGTH), 0);
  packet.set(key.seal(header, NOTHING), HEADER_LENGTH + NONCE_LENGTH);
  return packet;
}

/** Undefined if its MAC is wrong. */
export function decodeTimerNotify(key: Ccm, body: Buffer): Nonce | undefined {
  if (body.length !== NONCE_LENGTH + BLOCK) return undefined;
  const associated = startPacket(SERVICE.secureTimerNotify, HEADER_LENGTH + body.length, HEADER_LENGTH);
  return key.open(ccmHeader(associated, body, 0), body.subarray(NONCE_LENGTH)) && readNonce(body, 0);
}

/** The header of a packet of `length` bytes, in a buffer of `size`, whose rest is the caller's to fill. */
export function startPacket(service: number, length: number, size = length): Buffer {
  const packet = Buffer.allocUnsafe(size);
  packet.writeUInt16BE(0x0610, 0);
  packet.writeUInt16BE(service, 2);
  packet.writeUInt16BE(length, 4);
  return packet;
}

/** `nonce` starts with the 14 bytes of one. */
export function ccmHeader(associated: Buffer, nonce: Buffer, textLength: number): CcmHeader {
  const firstBlock = Buffer.allocUnsafe(BLOCK);
  const firstCounter = Buffer.allocUnsafe(BLOCK);
  for (let index = 0; index < NONCE_LENGTH; index++) firstBlock[index] = firstCounter[index] = nonce[index] ?? 0;
  firstBlock.writeUInt16BE(textLength, NONCE_LENGTH);
  firstCounter.writeUInt16BE(0xff00, NONCE_LENGTH);
  return { firstBlock, firstCounter, associated };
}

function writeNonce({ number, serial, tag }: Nonce, target: Buffer, start: number): void {
  target.writeUIntBE(number, start, 6);
  target.set(serial, start + 6);
  target.writeUInt16BE(tag, start + 12);
}

function readNonce(bytes: Buffer, start: number): Nonce {
  const serial = bytes.subarray(start + 6, start + 12);
  return { number: bytes.readUIntBE(start, 6), serial, tag: bytes.readUInt16BE(start + 12) };
}
