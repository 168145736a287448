import type { HostAndPort } from '../../../base/endpoint';

/** Service types, from the KNX standard's volume 3, part 8 (KNXnet/IP). */
export const SERVICE = {
  searchRequest: 0x0201,
  searchResponse: 0x0202,
  descriptionRequest: 0x0203,
  descriptionResponse: 0x0204,
  connectRequest: 0x0205,
  connectResponse: 0x0206,
  stateRequest: 0x0207,
  stateResponse: 0x0208,
  disconnectRequest: 0x0209,
  disconnectResponse: 0x020a,
  extendedSearchRequest: 0x020b,
  extendedSearchResponse: 0x020c,
  tunnellingRequest: 0x0420,
  tunnellingAck: 0x0421,
  routingIndication: 0x0530,
  routingLostMessage: 0x0531,
  routingBusy: 0x0532,
  secureWrapper: 0x0950,
  sessionRequest: 0x0951,
  sessionResponse: 0x0952,
  sessionAuthenticate: 0x0953,
  sessionStatus: 0x0954,
  secureTimerNotify: 0x0955,
} as const;

export const STATUS = {
  ok: 0,
  unknownConnection: 0x21,
  noFreeTunnel: 0x24,
  noFreeAddress: 0x25,
  noBus: 0x27,
  addressInUse: 0x2e,
} as const;

const STATUS_REASONS = new Map([
  [0x01, 'the gateway does not take UDP connections'],
  [0x02, 'the gateway speaks another version of KNXnet/IP'],
  [STATUS.unknownConnection, 'the gateway has forgotten the tunnel'],
  [0x22, 'the gateway does not offer tunnelling'],
  [0x23, 'the gateway does not offer this kind of tunnel'],
  [STATUS.noFreeTunnel, 'the gateway has no free tunnel'],
  [STATUS.noFreeAddress, 'the gateway has no free tunnel with an individual address of its own'],
  [0x26, 'the gateway reports a fault in the tunnel'],
  [STATUS.noBus, 'the gateway has no connection to the KNX line'],
  [0x28, 'the gateway does not authorise this client'],
  [0x29, 'the gateway does not offer link-layer tunnels'],
  [0x2d, 'the gateway has no tunnel with that address'],
  [STATUS.addressInUse, 'the tunnel with that address is in use'],
]);

export function describeStatus(status: number): string {
  return STATUS_REASONS.get(status) ?? `the gateway reports error 0x${status.toString(16).padStart(2, '0')}`;
}

export const HEADER_LENGTH = 6;
const VERSION = 0x10;
const ENDPOINT_LENGTH = 8;
const UDP = 1;

/** Asks for answers to go to wherever the request came from, which is what works through NAT. */
export const ROUTE_BACK: HostAndPort = { host: '0.0.0.0', port: 0 };

/** Over TCP there is only one way back, so an endpoint says nothing else. */
export const TCP_ENDPOINT: readonly number[] = [ENDPOINT_LENGTH, 2, 0, 0, 0, 0, 0, 0];

export interface Packet {
  readonly service: number;
  readonly body: Buffer;
}

export function encodePacket(service: number, ...parts: ArrayLike<number>[]): Buffer {
  const packet = Buffer.concat([[HEADER_LENGTH, VERSION, 0, 0, 0, 0], ...parts].map((part) => Uint8Array.from(part)));
  packet.writeUInt16BE(service, 2);
  packet.writeUInt16BE(packet.length, 4);
  return packet;
}

/** Undefined unless the datagram holds a whole packet. */
export function decodePacket(datagram: Buffer): Packet | undefined {
  if (datagram.length < HEADER_LENGTH || datagram[0] !== HEADER_LENGTH || datagram[1] !== VERSION) return undefined;
  const length = datagram.readUInt16BE(4);
  if (length < HEADER_LENGTH || length > datagram.length) return undefined;
  return { service: datagram.readUInt16BE(2), body: datagram.subarray(HEADER_LENGTH, length) };
}

export function encodeEndpoint({ host, port }: HostAndPort): number[] {
  return [ENDPOINT_LENGTH, UDP, ...host.split('.').map(Number), port >> 8, port & 0xff];
}

/** What is missing or zero comes from `sender`. */
export function decodeEndpoint(bytes: Buffer, sender: HostAndPort): HostAndPort {
  if (bytes.length < ENDPOINT_LENGTH || bytes[0] !== ENDPOINT_LENGTH) return sender;
  const host = bytes.subarray(2, 6).join('.');
  return { host: host === ROUTE_BACK.host ? sender.host : host, port: bytes.readUInt16BE(6) || sender.port };
}
