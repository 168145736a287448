import type net from 'node:net';
import { SECOND } from '../time/duration';
import { formatHostAndPort } from '../base/endpoint';
import { KnxError } from '../base/errors';
import type { TcpPortConfig } from '../config/services-model';
import { ADDRESS_LIFETIME, type PortLink, type PortLinkEvents, portClosed, type PortState, type Unsent } from './link';
import { connectTcp } from './tcp';

// Closing while the peer still talks would reset the connection, and could cost it the message.
const LINGER = 5 * SECOND;
const MOST_LINGERING = 64;

/**
 * TCP with one connection for each message. The next connection starts as soon as the peer has this one,
 * so the peer accepts them in order, and nothing waits for it to answer or to close.
 */
export class MessageLink implements PortLink {
  readonly address: string;
  state: PortState = 'idle';
  /** The first is the one that is connecting. */
  private readonly queue: Unsent[] = [];
  private readonly sockets = new Set<net.Socket>();
  /** Saves each message a look-up of the name. */
  private known: { host: string; until: number } | undefined;

  constructor(
    private readonly config: TcpPortConfig,
    private readonly events: PortLinkEvents,
  ) {
    this.address = formatHostAndPort(config);
  }

  send(data: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.queue.push({ data, resolve, reject }) === 1) this.sendFirst();
    });
  }

  close(): Promise<void> {
    for (const message of this.queue.splice(0)) message.reject(portClosed());
    for (const socket of this.sockets) socket.destroy();
    return Promise.resolve();
  }

  private sendFirst(): void {
    const [message] = this.queue;
    if (!message) return;
    const { clock } = this.events;
    if (this.known && this.known.until < clock.steady()) this.known = undefined;
    const socket = connectTcp({ host: this.known?.host ?? this.config.host, port: this.config.port }, clock);
    this.track(socket);
    const notConnected = (error: Error): void => this.notConnected(error);
    socket.on('error', notConnected).once('connect', () => {
      socket.off('error', notConnected).on('error', (error) => message.reject(error));
      socket.write(message.data, (error) => (error ? message.reject(error) : message.resolve()));
      socket.end().resume();
      socket.setTimeout(LINGER, () => socket.destroy()).unref();
      this.known ??= { host: socket.remoteAddress ?? this.config.host, until: clock.steady() + ADDRESS_LIFETIME };
      this.state = 'idle';
      this.events.working();
      this.queue.shift();
      this.sendFirst();
    });
  }

  private notConnected(error: Error): void {
    const isSilent = error instanceof KnxError;
    const mayHaveMoved = this.known !== undefined && this.known.host !== this.config.host;
    this.known = undefined;
    if (isSilent || !mayHaveMoved) {
      this.state = 'down';
      // Behind a silent host each message would wait its own timeout, and arrive minutes late.
      for (const message of this.queue.splice(0, isSilent ? Infinity : 1)) message.reject(error);
    }
    this.sendFirst();
  }

  private track(socket: net.Socket): void {
    this.sockets.add(socket.once('close', () => this.sockets.delete(socket)));
    const [oldest] = this.sockets;
    if (!oldest || this.sockets.size <= MOST_LINGERING) return;
    this.sockets.delete(oldest.destroy());
  }
}
