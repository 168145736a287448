import dgram from 'node:dgram';
import { EventEmitter } from 'node:events';
import { onTestFinished, vi } from 'vitest';

/** A multicast group in memory, since a real one could hold real routers. real-knxd.test.ts uses a real one. */
export function mockMulticastGroup() {
  /** Each link makes two: the one that listens, then the one that sends. */
  const sockets: EventEmitter[] = [];
  const sent: Buffer[] = [];
  const destinations = new Set<string>();
  const multicast = (datagram: Buffer, from = { address: '127.0.0.9', port: 3671 }) =>
    sockets.at(-2)?.emit('message', datagram, from);
  const createSocket = () => {
    const socket = Object.assign(new EventEmitter(), {
      bind: () => socket.emit('listening'),
      address: () => ({ port: 40_000 }),
      send(datagram: Buffer, _port: number, host: string, done: (error: null) => void) {
        sent.push(datagram);
        destinations.add(host);
        queueMicrotask(() => (multicast(datagram, { address: '127.0.0.1', port: 40_000 }), done(null)));
      },
      ...Object.fromEntries(
        ['addMembership', 'setMulticastInterface', 'setMulticastTTL', 'close'].map((name) => [name, vi.fn()]),
      ),
    });
    sockets.push(socket);
    return socket;
  };
  const spy = vi.spyOn(dgram, 'createSocket').mockImplementation(createSocket as never);
  onTestFinished(() => spy.mockRestore());
  return { sockets, sent, destinations, multicast };
}
