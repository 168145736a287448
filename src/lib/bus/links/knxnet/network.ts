import dgram from 'node:dgram';
import { once } from 'node:events';
import os from 'node:os';
import type { HostAndPort } from '../../../base/endpoint';
import { KnxError, quote } from '../../../base/errors';
import { decodePacket, type Packet } from './packets';

export interface NetworkInterface {
  readonly name: string;
  readonly address: string;
  readonly netmask: string;
  readonly internal: boolean;
}

/** The IPv4 addresses of the interfaces that are up. */
export function networkInterfaces(): NetworkInterface[] {
  try {
    return Object.entries(os.networkInterfaces()).flatMap(([name, addresses = []]) =>
      addresses.filter(({ family }) => family === 'IPv4').map((address) => ({ name, ...address })),
    );
  } catch {
    // A service that is barred from netlink sockets cannot list them, and can still use them.
    return [];
  }
}

export function findInterface(nameOrAddress: string): NetworkInterface {
  const all = networkInterfaces();
  const found = all.find(({ name, address }) => name === nameOrAddress || address === nameOrAddress);
  if (found) return found;
  const known = all.map(({ name, address }) => `${name} (${address})`).join(', ') || 'none';
  throw new KnxError('connection', `the network interface ${quote(nameOrAddress)} is missing or down; up: ${known}`);
}

/** Whether `host` is on a network of this machine's own, with no router in between. */
export function isNeighbour(host: string): boolean {
  return networkInterfaces().some((each) => !each.internal && isOnNetwork(host, each));
}

/** Whether `host` is on the network of another interface than the one with `ownAddress`, and not on that one's. */
export function isBehindOtherInterface(host: string, ownAddress: string, all: readonly NetworkInterface[]): boolean {
  const ownName = all.find(({ address }) => address === ownAddress)?.name;
  const exact = all.filter(({ address }) => address === host);
  const behind = exact.length > 0 ? exact : all.filter((each) => isOnNetwork(host, each));
  return behind.length > 0 && behind.every(({ name }) => name !== ownName);
}

function isOnNetwork(host: string, { address, netmask }: NetworkInterface): boolean {
  const toNumber = (text: string): number => text.split('.').reduce((sum, part) => (sum << 8) | Number(part), 0);
  return ((toNumber(address) ^ toNumber(host)) & toNumber(netmask)) === 0;
}

/** The address that this machine sends from to reach `destination`. Nothing is sent to find out. */
export async function localAddressFor({ host, port }: HostAndPort): Promise<string> {
  const socket = dgram.createSocket('udp4');
  try {
    socket.connect(port, host);
    await once(socket, 'connect');
    return socket.address().address;
  } finally {
    socket.close();
  }
}

/** A UDP socket that speaks in packets, and may be used after it was closed. */
export class PacketSocket {
  onPacket: ((packet: Packet, sender: HostAndPort) => void) | undefined;
  onError: ((error: Error) => void) | undefined;
  readonly port: number;
  private isClosed = false;

  private constructor(readonly udp: dgram.Socket) {
    this.port = udp.address().port;
    udp.on('error', (error) => this.onError?.(error));
    udp.on('message', (datagram, { address, port }) => {
      const packet = decodePacket(datagram);
      if (packet && port > 0) this.onPacket?.(packet, { host: address, port });
    });
  }

  /** A fixed `port` is shared with other programs; 0 picks a free one. */
  static async bind(host: string, port = 0): Promise<PacketSocket> {
    // Node's own lookup defers even a numeric address, and a datagram sent while the process exits would never leave.
    const udp = dgram.createSocket({ type: 'udp4', reuseAddr: port > 0, lookup: (ip, _, found) => found(null, ip, 4) });
    try {
      const listening = once(udp, 'listening');
      udp.bind({ address: host, port, exclusive: true });
      await listening;
      return new PacketSocket(udp);
    } catch (error) {
      udp.close();
      throw error;
    }
  }

  /** `to` holds a numeric address. Without `done`, a failure goes to `onError`. */
  send(packet: Buffer, to: HostAndPort, done?: (error: Error | null) => void): void {
    if (this.isClosed) return;
    this.udp.send(packet, to.port, to.host, done ?? ((error) => error && this.onError?.(error)));
  }

  close(): void {
    if (!this.isClosed) this.udp.close();
    this.isClosed = true;
    this.onPacket = this.onError = undefined;
  }
}
