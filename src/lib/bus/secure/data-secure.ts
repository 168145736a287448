import { BLOCK, type Ccm, type CcmHeader } from './ccm';

/** The control byte of a group telegram: data, authenticated and encrypted. */
export const GROUP_CONTROL = 0x10;
const MAC_LENGTH = 4;
/** After the service (2), the control byte and the sequence number (6). */
const TEXT_START = 9;
/** By how many bytes Data Secure makes a telegram longer. */
export const OVERHEAD = TEXT_START + MAC_LENGTH;

/** What the MAC covers of the frame around the APDU. */
export interface Addressing {
  readonly source: number;
  readonly destination: number;
  readonly isGroup: boolean;
}

export function sealApdu(
  key: Ccm,
  addressing: Addressing,
  sequence: number,
  plain: Uint8Array,
  control = GROUP_CONTROL,
): Buffer {
  const secured = Buffer.allocUnsafe(OVERHEAD + plain.length);
  secured.writeUInt16BE(0x03f1, 0);
  secured[2] = control;
  secured.writeUIntBE(sequence, 3, 6);
  secured.set(key.seal(headerOf(addressing, secured), plain, MAC_LENGTH), TEXT_START);
  return secured;
}

/** Undefined if the MAC is wrong. */
export function openApdu(
  key: Ccm,
  addressing: Addressing,
  secured: Uint8Array,
): { readonly sequence: number; readonly plain: Buffer } | undefined {
  if (secured.length < OVERHEAD) return undefined;
  const header = headerOf(addressing, secured);
  const plain = key.open(header, secured.subarray(TEXT_START), MAC_LENGTH);
  return plain && { sequence: header.firstBlock.readUIntBE(0, 6), plain };
}

/** Filled anew for each telegram, which is quicker than making it. */
const HEADER = { firstBlock: Buffer.alloc(BLOCK), firstCounter: Buffer.alloc(BLOCK), associated: new Uint8Array(1) };
HEADER.firstBlock.writeUInt16BE(0x03f1, 12);
HEADER.firstCounter[14] = 1;

function headerOf({ source, destination, isGroup }: Addressing, secured: Uint8Array): CcmHeader {
  const { firstBlock, firstCounter, associated } = HEADER;
  for (let index = 0; index < 6; index++) firstBlock[index] = secured[3 + index] ?? 0;
  firstBlock.writeUInt16BE(source, 6);
  firstBlock.writeUInt16BE(destination, 8);
  for (let index = 0; index < 10; index++) firstCounter[index] = firstBlock[index] ?? 0;
  firstBlock[11] = isGroup ? 0x80 : 0;
  firstBlock[15] = secured.length - OVERHEAD;
  associated[0] = secured[2] ?? 0;
  return HEADER;
}
