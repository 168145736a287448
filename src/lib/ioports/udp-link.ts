import dgram from 'node:dgram';
import dns from 'node:dns/promises';
import { once } from 'node:events';
import net from 'node:net';
import { Backoff } from '../time/backoff';
import type { Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import { formatHostAndPort, isLoopback } from '../base/endpoint';
import { KnxError, reasonOf } from '../base/errors';
import type { UdpPortConfig } from '../config/services-model';
import { ADDRESS_LIFETIME, type PortLink, type PortLinkEvents, portClosed, type PortState } from './link';

// Messages that queued behind a slow look-up share its failure.
const FAILURE_LIFETIME = SECOND;

export class UdpLink implements PortLink {
  readonly address: string;
  readonly ready: Promise<void>;
  state: PortState = 'idle';
  private readonly backoff = new Backoff();
  private readonly sockets = new Map<`${'receive' | 'send'} IPv${number}`, dgram.Socket>();
  private target: { address: Promise<string>; until: number } | undefined;
  private lastSend: Promise<unknown>;
  private retry: Timer | undefined;
  private isClosed = false;

  constructor(
    private readonly config: UdpPortConfig,
    private readonly events: PortLinkEvents,
  ) {
    const { host, port, receivePort } = config;
    const to = host && port ? [formatHostAndPort({ host, port })] : [];
    const from = receivePort ? [`receives on ${this.localAddress(receivePort)}`] : [];
    this.address = [...to, ...from].join(', ');
    if (receivePort) this.state = 'opening';
    this.lastSend = this.ready = receivePort ? this.listen(receivePort) : Promise.resolve();
  }

  send(data: Uint8Array): Promise<void> {
    const { host, port } = this.config;
    if (!host || !port) return Promise.reject(new KnxError('config', 'it has no host and port to send to'));
    const started = this.lastSend.then(async () => {
      const address = await this.resolve(host);
      const socket = await this.socketFor(address);
      return { sent: sendDatagram(socket, data, address, port) };
    });
    this.lastSend = started.catch(() => undefined);
    return started
      .then(({ sent }) => sent)
      .then(() => {
        if (this.state !== 'down') this.events.working();
      });
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.retry?.cancel();
    const sockets = [...this.sockets.values()];
    this.sockets.clear();
    await Promise.all(sockets.map((socket) => once(socket.close(), 'close')));
  }

  /** The senders are devices elsewhere in the house, so the default is every interface. */
  private get localHost(): string {
    return this.config.receiveHost ?? (net.isIPv6(this.config.host ?? '') ? '::' : '0.0.0.0');
  }

  private localAddress(port: number): string {
    return formatHostAndPort({ host: this.localHost, port });
  }

  private async listen(port: number): Promise<void> {
    try {
      const address = await lookUp(this.localHost);
      const socket = await this.bind('receive', net.isIP(address), { address, port });
      socket.on('message', (data) => this.events.data(data));
      this.state = 'open';
      const reach = this.config.receiveHost ? '' : ' from any machine; rxhost limits that to one interface';
      this.events.working(`receives UDP on ${this.localAddress(port)}${reach}`);
    } catch (error) {
      if (this.isClosed) return;
      this.state = 'down';
      this.events.failed(`Cannot receive on ${this.localAddress(port)}: ${reasonOf(error)}`);
      this.retry = this.events.clock.after(this.backoff.next(), () => void this.listen(port));
    }
  }

  private async socketFor(address: string): Promise<dgram.Socket> {
    const family = net.isIP(address);
    // Devices answer to the port that asked. But a socket that is bound to loopback cannot reach another machine.
    const receiver = this.sockets.get(`receive IPv${family}`);
    if (receiver && (!isLoopback(this.localHost) || isLoopback(address))) return receiver;
    return this.sockets.get(`send IPv${family}`) ?? this.bind('send', family, { port: 0 });
  }

  private async bind(use: 'receive' | 'send', family: number, options: dgram.BindOptions): Promise<dgram.Socket> {
    const socket = dgram.createSocket(family === 6 ? 'udp6' : 'udp4');
    try {
      await once(socket.bind(options), 'listening');
      if (this.isClosed) throw portClosed();
    } catch (error) {
      socket.close();
      throw error;
    }
    socket.on('error', (error) => this.events.failed(`Cannot receive: ${reasonOf(error)}`));
    socket.setBroadcast(true);
    this.sockets.set(`${use} IPv${family}`, socket);
    return socket;
  }

  private resolve(host: string): Promise<string> {
    const { clock } = this.events;
    if (this.target && this.target.until > clock.steady()) return this.target.address;
    const target = (this.target = { address: lookUp(host), until: clock.steady() + ADDRESS_LIFETIME });
    target.address.catch(() => (target.until = clock.steady() + FAILURE_LIFETIME));
    return target.address;
  }
}

/** UDP cannot tell which of a name's addresses somebody listens on; devices nearly always have IPv4. */
async function lookUp(host: string): Promise<string> {
  if (net.isIP(host)) return host;
  const found = await dns.lookup(host, { all: true });
  return (found.find(({ family }) => family === 4) ?? found[0])?.address ?? host;
}

function sendDatagram(socket: dgram.Socket, data: Uint8Array, address: string, port: number): Promise<void> {
  return new Promise((resolve, reject) =>
    socket.send(data, port, address, (error) => (error ? reject(error) : resolve())),
  );
}
