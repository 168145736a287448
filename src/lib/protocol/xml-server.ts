import { once } from 'node:events';
import fs from 'node:fs/promises';
import net from 'node:net';
import { ClientCount } from '../base/client-memory';
import { formatHostAndPort, isLoopback } from '../base/endpoint';
import { KnxError, reasonOf, systemCode } from '../base/errors';
import type { Logger } from '../log/logger';
import { addressMatcher } from '../config/address-ranges';
import type { XmlServerConfig } from '../config/services-model';
import { MESSAGE_END } from './framing';
import type { Protocol } from './protocol';
import { SocketPeer } from './socket-peer';

export interface Listening {
  /** As `--server` takes it. */
  readonly address: string;
  /** Stops taking connections. Those that exist go on. */
  close(): Promise<void>;
}

/** Serves the protocol on TCP and unix sockets. It can listen before there is an engine, so that a taken port fails a start early. */
export class XmlServer {
  private readonly sockets = new Map<net.Socket, { readonly isUnix: boolean }>();
  private readonly clients = new ClientCount();
  private protocol: Protocol | undefined;
  private trust: { readonly ranges: readonly string[]; readonly matches: (address: string) => boolean } | undefined;

  constructor(private readonly logger: Logger) {}

  async listen(config: XmlServerConfig): Promise<Listening> {
    const servers = config.type === 'unix' ? [await this.listenOnPath(config.path)] : await this.listenOnPort(config);
    const bound = servers[0]?.address() ?? '';
    const address =
      typeof bound === 'string' ? `unix:${bound}` : formatHostAndPort({ host: bound.address, port: bound.port });
    this.logger.info(`Listening on ${address}${config.type === 'inet' ? describeReach(config) : ''}`);
    return {
      address,
      close: () => {
        for (const server of servers) server.close();
        return Promise.resolve();
      },
    };
  }

  /** Begins to answer, also those who have been waiting. */
  serve(protocol: Protocol): void {
    this.protocol = protocol;
    for (const [socket, { isUnix }] of this.sockets) this.attach(socket, protocol, isUnix);
  }

  disconnectAll(): void {
    for (const socket of this.sockets.keys()) socket.destroy();
  }

  private async listenOnPort({ host, port }: { host?: string; port: number }): Promise<net.Server[]> {
    const isLocal = host === undefined || host === 'localhost';
    const where = { host: isLocal ? '127.0.0.1' : host === '*' ? '0.0.0.0' : host, port };
    const first = await this.bind(where).catch((cause: unknown) => {
      const hint = systemCode(cause) === 'EADDRINUSE' ? 'Is linknx or another knx daemon running?' : undefined;
      throw new KnxError('connection', `Cannot listen on ${formatHostAndPort(where)}: ${reasonOf(cause)}`, {
        hint,
        cause,
      });
    });
    // To some clients "localhost" means ::1, and some machines have no IPv6.
    const { port: boundPort } = first.address() as net.AddressInfo;
    const second = isLocal ? await this.bind({ host: '::1', port: boundPort }).catch(() => undefined) : undefined;
    return second ? [first, second] : [first];
  }

  private async listenOnPath(path: string): Promise<net.Server> {
    try {
      if (await isAbandonedSocket(path)) await fs.unlink(path);
      return await this.bind({ path });
    } catch (cause) {
      throw new KnxError('connection', `Cannot listen on ${path}: ${reasonOf(cause)}`, { cause });
    }
  }

  private async bind(where: net.ListenOptions): Promise<net.Server> {
    // Half open, because a script may send its request, close its side and then read the reply.
    const options = {
      noDelay: true,
      allowHalfOpen: true,
      pauseOnConnect: true,
      keepAlive: true,
      keepAliveInitialDelay: 60_000,
    };
    const server = net.createServer(options, (socket) => this.accept(socket, where.path !== undefined));
    await once(server.listen(where), 'listening');
    return server.on('error', (error) =>
      this.protocol?.faults.report('accept', `Cannot take a client: ${reasonOf(error)}`),
    );
  }

  private accept(socket: net.Socket, isUnix: boolean): void {
    socket.on('error', () => socket.destroy());
    const leave = this.clients.enter(isUnix || isLoopback(socket.remoteAddress ?? ''));
    if (leave instanceof KnxError) {
      const reason = leave.message;
      this.protocol?.faults.report('clients', `${reason}, and more are refused`);
      socket.resume().end(`<error>${reason}</error>\n${MESSAGE_END}`, () => socket.destroy());
      return;
    }
    this.sockets.set(socket, { isUnix });
    socket.on('close', () => {
      this.sockets.delete(socket);
      leave();
    });
    if (this.protocol) this.attach(socket, this.protocol, isUnix);
  }

  private attach(socket: net.Socket, protocol: Protocol, isUnix: boolean): void {
    new SocketPeer(socket, protocol, (address) => this.isListed(address), isUnix);
  }

  /** By the configuration of this moment, so that a reload also takes trust away. */
  private isListed(address: string): boolean {
    const config = this.protocol?.engine.config.services.xmlServer;
    if (config?.type !== 'inet') return false;
    if (this.trust?.ranges !== config.trusted)
      this.trust = { ranges: config.trusted, matches: addressMatcher(config.trusted) };
    return this.trust.matches(address);
  }
}

function describeReach({ host, trusted }: { host?: string; trusted: readonly string[] }): string {
  if (host === undefined || isLoopback(host)) {
    return ', which is loopback: only this machine can connect. To let others in, set <xmlserver host="0.0.0.0">';
  }
  const who = trusted.length > 0 ? `only ${trusted.join(', ')} may` : 'none may, unless listed in trusted="…",';
  return `. Other machines may read and write values; ${who} change the configuration or run code`;
}

/** Left behind by an engine that was killed. */
async function isAbandonedSocket(path: string): Promise<boolean> {
  const stats = await fs.lstat(path).catch(() => undefined);
  if (!stats?.isSocket()) return false;
  const probe = net.connect(path);
  try {
    await once(probe, 'connect');
    return false;
  } catch (error) {
    return systemCode(error) === 'ECONNREFUSED';
  } finally {
    probe.destroy();
  }
}
