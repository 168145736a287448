import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../time/duration';
import { formatHostAndPort } from '../base/endpoint';
import { formatIndividualAddress } from '../datapoints/address';
import { formatTunnelUrl, KNXNET_GROUP, KNXNET_PORT } from './bus-url';
import {
  decodeDescription,
  type Description,
  encodeExtendedSearch,
  encodeSearch,
  type GatewayService,
} from './links/knxnet/description';
import { SERVICE } from './links/knxnet/packets';
import { findInterface, PacketSocket, networkInterfaces } from './links/knxnet/network';

export interface Gateway {
  readonly name: string;
  /** Its IPv4 address. */
  readonly address: string;
  readonly port: number;
  /** Such as `1.1.0`. */
  readonly individualAddress: string;
  readonly services: readonly GatewayService[];
  /** Whether it offers its services only over KNX IP Secure, so that `url` works only with a keyring. */
  readonly needsSecure: boolean;
  /** For `--bus` and `<knxconnection>`: a tunnel where there is one to use. */
  readonly url: string;
}

export interface DiscoveryOptions {
  /** How long to listen for answers, in milliseconds. */
  readonly timeout?: number;
  /** A network interface, by name or IPv4 address. All, if absent. */
  readonly interface?: string;
}

const MOST_GATEWAYS = 1000;
/** A lost datagram should not hide a gateway. */
const ROUNDS = 2;
const RECHECK_TIMEOUT = 400;

/** The KNXnet/IP gateways that answer on this machine's networks: usable ones first, then by address. */
export async function discoverGateways(options: DiscoveryOptions = {}): Promise<Gateway[]> {
  const interfaces =
    options.interface === undefined
      ? networkInterfaces().filter(({ internal }) => !internal)
      : [findInterface(options.interface)];
  // An interface that cannot multicast, such as a VPN's, must not spoil the search on the others.
  const searches = interfaces.map(({ address }) => searchFrom(address, options.timeout ?? 2 * SECOND).catch(() => []));
  const byEndpoint = new Map(
    (await Promise.all(searches)).flat().map((each) => [formatHostAndPort(each.endpoint), each]),
  );
  return [...byEndpoint.values()]
    .flatMap(toGateway)
    .sort((a, b) => Number(a.needsSecure) - Number(b.needsSecure) || sortKey(a) - sortKey(b));
}

async function searchFrom(address: string, timeout: number): Promise<Description[]> {
  const found = await search(address, [KNXNET_GROUP], timeout);
  // With --multi-port, knxd names a port that changes at every start, and answers on the usual one too.
  const unusual = [...found.values()].filter(({ endpoint }) => endpoint.port !== KNXNET_PORT);
  const hosts = unusual.map(({ endpoint }) => endpoint.host);
  const onUsualPort = hosts.length > 0 ? await search(address, hosts, RECHECK_TIMEOUT) : undefined;
  return Array.from(found, ([key, each]) =>
    onUsualPort?.has(key) ? { ...each, endpoint: { ...each.endpoint, port: KNXNET_PORT } } : each,
  );
}

/** The answers, by the endpoint that each names. */
async function search(address: string, hosts: string[], timeout: number): Promise<Map<string, Description>> {
  const found = new Map<string, Description>();
  const socket = await PacketSocket.bind(address);
  try {
    socket.udp.setMulticastInterface(address);
    socket.onPacket = ({ service, body }, sender) => {
      const isExtended = service === SERVICE.extendedSearchResponse;
      const description = (isExtended || service === SERVICE.searchResponse) && decodeDescription(body, sender);
      if (!description) return;
      const key = formatHostAndPort(description.endpoint);
      if (found.has(key) ? isExtended : found.size < MOST_GATEWAYS) found.set(key, description);
    };
    const replyTo = { host: address, port: socket.port };
    for (let round = 0; round < ROUNDS; round++) {
      for (const host of hosts) {
        socket.send(encodeExtendedSearch(replyTo), { host, port: KNXNET_PORT });
        socket.send(encodeSearch(replyTo), { host, port: KNXNET_PORT });
      }
      await sleep(timeout / ROUNDS);
    }
    return found;
  } finally {
    socket.close();
  }
}

/** Nothing for a device that offers no way onto the bus, such as a touch panel. */
function toGateway({ endpoint, name, individualAddress, multicastGroup, services, secured }: Description): Gateway[] {
  const open = services.find((service) => !secured.includes(service));
  const best = open ?? services[0];
  if (best === undefined) return [];
  const group = [KNXNET_GROUP, '0.0.0.0'].includes(multicastGroup) ? '' : multicastGroup;
  return [
    {
      name,
      address: endpoint.host,
      port: endpoint.port,
      individualAddress: formatIndividualAddress(individualAddress),
      services,
      needsSecure: open === undefined,
      url: best === 'tunnelling' ? formatTunnelUrl(endpoint) : `routing://${group}`,
    },
  ];
}

function sortKey({ address, port }: Gateway): number {
  return address.split('.').reduce((sum, part) => sum * 256 + Number(part), 0) * 65536 + port;
}
