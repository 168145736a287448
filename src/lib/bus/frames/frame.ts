import type { IndividualAddress } from '../../datapoints/address';

export type Priority = 'system' | 'urgent' | 'normal' | 'low';

/** What an extended frame can carry. */
export const LONGEST_TPDU = 255;
/** The group address 0/0/0, which every device hears. */
export const BROADCAST = 0;

/** What the KNX data link layer carries, whatever it means. */
export interface Frame {
  /** When sending, 0 lets the link fill in its own address. */
  readonly source: IndividualAddress;
  /** A group address or an individual address, as `isGroup` says. */
  readonly destination: number;
  readonly isGroup: boolean;
  /** knxd does not tell. When sending, `low` if absent. */
  readonly priority?: Priority;
  /** Whether its sender flagged it as a repeat of one that nobody acknowledged. knxd does not tell. */
  readonly isRepeat?: boolean;
  /** The bytes of the transport layer and above. Frames share them, so they are never changed. */
  readonly tpdu: Uint8Array;
}

/** Most frames of a house carry a read request or a small value. Their TPDUs are made once. */
const shortTpdus: (Uint8Array | undefined)[] = new Array<undefined>(256);

/** The TPDU of a zero and `code`. */
export function shortTpdu(code: number): Uint8Array {
  return (shortTpdus[code] ??= Uint8Array.of(0, code));
}

/** A TPDU that stays valid when `bytes` is reused. */
export function copyTpdu(bytes: Uint8Array, start: number, end: number): Uint8Array {
  return end - start === 2 && bytes[start] === 0 ? shortTpdu(bytes[start + 1] ?? 0) : copyBytes(bytes, start, end);
}

/** For a few bytes, a loop is quicker than `slice`. */
export function copyBytes(bytes: Uint8Array, start: number, end: number): Uint8Array {
  const copy = new Uint8Array(end - start);
  for (let index = 0; index < copy.length; index++) copy[index] = bytes[start + index] ?? 0;
  return copy;
}

/** Whether two frames say the same to the same destination, whoever sent them. */
export function haveSameContent(a: Frame, b: Frame): boolean {
  return a.destination === b.destination && a.isGroup === b.isGroup && Buffer.compare(a.tpdu, b.tpdu) === 0;
}
