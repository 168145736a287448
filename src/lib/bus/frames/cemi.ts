import type { IndividualAddress } from '../../datapoints/address';
import { copyTpdu, type Frame, type Priority } from './frame';

/** The L_Data messages of cEMI, the form in which KNXnet/IP carries frames. */
export const MESSAGE = { request: 0x11, confirmation: 0x2e, indication: 0x29 } as const;

const PRIORITIES: readonly Priority[] = ['system', 'normal', 'urgent', 'low'];
const LONGEST_STANDARD_TPDU = 16;
// The first control byte.
const STANDARD_FRAME = 0x80;
const NOT_REPEATED = 0x20;
const NO_SYSTEM_BROADCAST = 0x10;
const NOT_ACKNOWLEDGED = 0x01;
// The second.
const TO_GROUP = 0x80;
const SIX_HOPS = 0x60;
const FRAME_FORMAT = 0x0f;

export interface CemiMessage {
  readonly code: number;
  readonly frame: Frame;
  /** In a confirmation: the frame was on the line, and no device acknowledged it. */
  readonly isUnacknowledged: boolean;
}

export function encodeCemi(code: number, frame: Frame, source: IndividualAddress = frame.source): Buffer {
  const { length } = frame.tpdu;
  const format = length <= LONGEST_STANDARD_TPDU ? STANDARD_FRAME : 0;
  const priority = PRIORITIES.indexOf(frame.priority ?? 'low');
  const bytes = Buffer.alloc(9 + length);
  bytes[0] = code;
  bytes[2] = format | (frame.isRepeat ? 0 : NOT_REPEATED) | NO_SYSTEM_BROADCAST | (priority << 2);
  bytes[3] = (frame.isGroup ? TO_GROUP : 0) | SIX_HOPS;
  bytes.writeUInt16BE(source & 0xffff, 4);
  bytes.writeUInt16BE(frame.destination & 0xffff, 6);
  bytes[8] = length - 1;
  bytes.set(frame.tpdu, 9);
  return bytes;
}

/** Undefined for anything but a whole frame with ordinary addresses. */
export function decodeCemi(bytes: Buffer): CemiMessage | undefined {
  // The second byte gives the length of additional information, such as a time stamp.
  const start = 2 + (bytes[1] ?? 0);
  if (bytes.length < start + 8) return undefined;
  const control = bytes.readUInt8(start);
  const addressing = bytes.readUInt8(start + 1);
  const end = start + 8 + bytes.readUInt8(start + 6);
  if ((addressing & FRAME_FORMAT) !== 0 || end > bytes.length) return undefined;
  const frame = {
    source: bytes.readUInt16BE(start + 2),
    destination: bytes.readUInt16BE(start + 4),
    isGroup: (addressing & TO_GROUP) !== 0,
    priority: PRIORITIES[(control >> 2) & 3],
    isRepeat: (control & NOT_REPEATED) === 0,
    tpdu: copyTpdu(bytes, start + 7, end),
  };
  return { code: bytes.readUInt8(0), frame, isUnacknowledged: (control & NOT_ACKNOWLEDGED) !== 0 };
}
