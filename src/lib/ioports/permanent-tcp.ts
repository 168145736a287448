import { once } from 'node:events';
import { SECOND } from '../time/duration';
import { formatHostAndPort } from '../base/endpoint';
import type { TcpPortConfig } from '../config/services-model';
import type { PortLink, PortLinkEvents } from './link';
import { type Connect, StreamLink } from './stream-link';
import { connectTcp } from './tcp';

// A device that lost its power says nothing; only a probe finds out.
const PROBE_AFTER = 30 * SECOND;

export function permanentTcpLink(config: TcpPortConfig, events: PortLinkEvents): PortLink {
  const connect: Connect = async (signal) => {
    const socket = connectTcp(config, events.clock);
    try {
      await once(socket, 'connect', { signal });
    } catch (error) {
      socket.destroy();
      throw error;
    }
    socket.setKeepAlive(true, PROBE_AFTER).on('data', (data) => events.data(data));
    const close = (): Promise<void> => {
      socket.destroy();
      return Promise.resolve();
    };
    return { stream: socket, close };
  };
  return new StreamLink(formatHostAndPort(config), connect, events);
}
