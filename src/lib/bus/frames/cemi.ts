import type { GroupAddress, IndividualAddress } from '../../datapoints/address';
import { apduLength, isSecuredApdu, readApdu, writeApdu } from './apdu';
import type { Priority, Telegram } from '../bus';

/** The L_Data messages of cEMI, the form in which KNXnet/IP carries telegrams. */
export const MESSAGE = { request: 0x11, confirmation: 0x2e, indication: 0x29 } as const;

const PRIORITIES: readonly Priority[] = ['system', 'normal', 'urgent', 'low'];
const LONGEST_STANDARD_APDU = 16;
// The first control byte.
const STANDARD_FRAME = 0x80;
const UNREPEATED_BROADCAST = 0x30;
const CONFIRMS_FAILURE = 0x01;
// The second.
const TO_GROUP = 0x80;
const SIX_HOPS = 0x60;
const FRAME_FORMAT = 0x0f;

export interface CemiMessage {
  readonly code: number;
  readonly telegram: Telegram;
  /** In a confirmation: the telegram was not acknowledged on the line. */
  readonly isFailure: boolean;
}

export function encodeCemi(code: number, telegram: Telegram, source: IndividualAddress): Buffer {
  const length = apduLength(telegram);
  const priority = PRIORITIES.indexOf(telegram.priority ?? 'low');
  const bytes = Buffer.alloc(9 + length);
  bytes[0] = code;
  bytes[2] = (length <= LONGEST_STANDARD_APDU ? STANDARD_FRAME : 0) | UNREPEATED_BROADCAST | (priority << 2);
  bytes[3] = TO_GROUP | SIX_HOPS;
  bytes.writeUInt16BE(source & 0xffff, 4);
  bytes.writeUInt16BE(telegram.destination & 0xffff, 6);
  bytes[8] = length - 1;
  writeApdu(telegram, bytes, 9);
  return bytes;
}

/** Undefined for anything but a whole group telegram. `secured` hears of one that KNX Data Secure has encrypted. */
export function decodeCemi(bytes: Buffer, secured?: (destination: GroupAddress) => void): CemiMessage | undefined {
  // The second byte gives the length of additional information, such as a time stamp.
  const frame = bytes.subarray(2 + (bytes[1] ?? 0));
  if (frame.length < 9) return undefined;
  const control = frame.readUInt8(0);
  const end = 8 + frame.readUInt8(6);
  if ((frame.readUInt8(1) & (TO_GROUP | FRAME_FORMAT)) !== TO_GROUP || end > frame.length) return undefined;
  if (isSecuredApdu(frame, 7, end)) secured?.(frame.readUInt16BE(4));
  const priority = PRIORITIES[(control >> 2) & 3];
  const telegram = readApdu(frame, 7, end, frame.readUInt16BE(2), frame.readUInt16BE(4), priority);
  return telegram && { code: bytes.readUInt8(0), telegram, isFailure: (control & CONFIRMS_FAILURE) !== 0 };
}

/** Equal for telegrams that say the same to the same group, whoever sent them. */
export function contentOf(telegram: Telegram): string {
  return encodeCemi(0, telegram, 0).toString('latin1', 6);
}
