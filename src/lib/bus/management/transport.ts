import type { Frame } from '../frames/frame';

/** The transport layer's first byte. Those that carry a number have it in bits 2 to 5. */
const TRANSPORT = { data: 0x40, connect: 0x80, disconnect: 0x81, acknowledge: 0xc2, refuse: 0xc3 } as const;

export type Segment =
  | { readonly kind: 'connect' | 'disconnect' }
  | { readonly kind: 'acknowledge' | 'refuse'; readonly number: number }
  | { readonly kind: 'data'; readonly number: number; readonly apdu: Buffer }
  | { readonly kind: 'unconnected'; readonly apdu: Buffer };

function encodeSegment(segment: Segment): Uint8Array {
  if (segment.kind === 'unconnected') return segment.apdu;
  const first = TRANSPORT[segment.kind] | ('number' in segment ? segment.number << 2 : 0);
  if (segment.kind !== 'data') return Uint8Array.of(first);
  return Uint8Array.of(first | (segment.apdu[0] ?? 0), ...segment.apdu.subarray(1));
}

/** An APDU shares its first byte with the transport layer, and comes back with only its own two bits in it. */
export function decodeSegment([first = 0xff, ...rest]: Uint8Array): Segment | undefined {
  const number = (first >> 2) & 0x0f;
  if (first < TRANSPORT.connect) {
    if (rest.length === 0) return undefined;
    const apdu = Buffer.from([first & 0x03, ...rest]);
    return first & TRANSPORT.data ? { kind: 'data', number, apdu } : { kind: 'unconnected', apdu };
  }
  if (first === TRANSPORT.connect) return { kind: 'connect' };
  if (first === TRANSPORT.disconnect) return { kind: 'disconnect' };
  if ((first & 0xc3) === TRANSPORT.acknowledge) return { kind: 'acknowledge', number };
  return (first & 0xc3) === TRANSPORT.refuse && rest.length === 0 ? { kind: 'refuse', number } : undefined;
}

/** At system priority, because an acknowledgement must not wait behind group telegrams. */
export function frameToDevice(destination: number, segment: Segment): Frame {
  return { source: 0, destination, isGroup: false, priority: 'system', tpdu: encodeSegment(segment) };
}

/** ETS connects to every address when it scans. A disconnect tells it at once that ours is taken, and is no device. */
export function refusalOf(frame: Frame, ownAddress: number | undefined): Frame | undefined {
  const isConnect = frame.destination === ownAddress && frame.tpdu[0] === TRANSPORT.connect;
  return isConnect ? frameToDevice(frame.source, { kind: 'disconnect' }) : undefined;
}
