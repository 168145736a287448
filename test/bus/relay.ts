import dgram from 'node:dgram';
import { once } from 'node:events';
import type { HostAndPort } from '../../src/lib/base/endpoint';

/** The share of datagrams, in each direction, that meet each fate. */
export interface Faults {
  loss?: number;
  repeats?: number;
  /** Held back until later ones have overtaken them. */
  delays?: number;
  seed?: number;
}

/** A bad network with NAT between loopback and a gateway: each client gets a port of its own towards the gateway. */
export async function startRelay(gateway: HostAndPort, { loss = 0, repeats = 0, delays = 0, seed = 1 }: Faults) {
  const front = dgram.createSocket('udp4');
  const backs = new Map<number, dgram.Socket>();
  let isClosed = false;
  let state = Math.imul(seed, 2654435761);
  const random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const pass = (socket: dgram.Socket, datagram: Buffer, { host, port }: HostAndPort) => {
    const send = () => isClosed || socket.send(datagram, port, host);
    const later = () => setTimeout(send, random() * 80).unref();
    if (random() < loss) return;
    if (random() < delays) later();
    else send();
    if (random() < repeats) later();
  };
  front.on('message', (datagram, { address, port }) => {
    if (!backs.has(port)) {
      backs.set(
        port,
        dgram.createSocket('udp4').on('message', (answer) => pass(front, answer, { host: address, port })),
      );
    }
    pass(backs.get(port)!, datagram, gateway);
  });
  await once(front.bind(0, '127.0.0.1'), 'listening');
  return {
    url: `tunnel://127.0.0.1:${front.address().port}`,
    close() {
      isClosed = true;
      for (const socket of [front, ...backs.values()]) socket.close();
    },
  };
}
