import type { HostAndPort } from '../../../base/endpoint';
import type { IndividualAddress } from '../../../datapoints/address';
import { decodeEndpoint, encodeEndpoint, encodePacket, SERVICE } from './packets';

export type GatewayService = 'tunnelling' | 'routing';

/** What a gateway says about itself in answer to a search. */
export interface Description {
  readonly endpoint: HostAndPort;
  readonly name: string;
  readonly individualAddress: IndividualAddress;
  readonly multicastGroup: string;
  readonly services: readonly GatewayService[];
  /** The services that need KNX Secure. Only the answer to an extended search tells. */
  readonly secured: readonly GatewayService[];
}

const BLOCK = { device: 0x01, services: 0x02, securedServices: 0x06 } as const;
const DEVICE_BLOCK_LENGTH = 54;
const REQUEST_BLOCKS = 0x04;
const FAMILIES = new Map<number, GatewayService>([
  [0x04, 'tunnelling'],
  [0x05, 'routing'],
]);

export function encodeSearch(replyTo: HostAndPort): Buffer {
  return encodePacket(SERVICE.searchRequest, encodeEndpoint(replyTo));
}

/** Gateways from before KNX Secure ignore it. */
export function encodeExtendedSearch(replyTo: HostAndPort): Buffer {
  // A parameter has an even length, hence the zero.
  const parameter = [6, REQUEST_BLOCKS, BLOCK.device, BLOCK.services, BLOCK.securedServices, 0];
  return encodePacket(SERVICE.extendedSearchRequest, encodeEndpoint(replyTo), parameter);
}

/** Reads the answer to either kind of search. */
export function decodeDescription(body: Buffer, sender: HostAndPort): Description | undefined {
  const blocks = new Map<number | undefined, Buffer>();
  for (let start = 8, length; (length = body[start] ?? 0) >= 2; start += length) {
    blocks.set(body[start + 1], body.subarray(start, start + length));
  }
  const device = blocks.get(BLOCK.device);
  if (!device || device.length < DEVICE_BLOCK_LENGTH) return undefined;
  return {
    endpoint: decodeEndpoint(body, sender),
    name: device.toString('latin1', 24, DEVICE_BLOCK_LENGTH).replace(/\0.*/s, '').trim(),
    individualAddress: device.readUInt16BE(4),
    multicastGroup: device.subarray(14, 18).join('.'),
    services: servicesIn(blocks.get(BLOCK.services)),
    secured: servicesIn(blocks.get(BLOCK.securedServices)),
  };
}

/** The block lists pairs of a family and its version. */
function servicesIn(block: Buffer | undefined): GatewayService[] {
  const listed = block?.subarray(2).filter((_, index) => index % 2 === 0);
  return [...FAMILIES].filter(([family]) => listed?.includes(family)).map(([, service]) => service);
}
