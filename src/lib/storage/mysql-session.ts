import fs from 'node:fs';
import net from 'node:net';
import mysql, { type Connection, type ConnectionOptions } from 'mysql2/promise';
import { SECOND } from '../time/duration';
import { parseHostAndPort } from '../base/endpoint';
import { systemCode } from '../base/errors';
import { readFileBytes } from '../base/files';
import type { MysqlStoreConfig } from '../config/services-model';
import { endsWithin } from '../time/deadline';

const USUAL_SOCKETS = ['/run/mysqld/mysqld.sock', '/var/lib/mysql/mysql.sock'];
const NO_USABLE_TLS = ['HANDSHAKE_NO_SSL_SUPPORT', 'HANDSHAKE_SSL_ERROR'];

/** As for MySQL's own client, which linknx uses, a bare `localhost` means the server's socket. */
export function mysqlEndpoint(host: string, environment: NodeJS.ProcessEnv = process.env): net.NetConnectOpts {
  if (host.startsWith('/')) return { path: host };
  const candidates = environment.MYSQL_UNIX_PORT ? [environment.MYSQL_UNIX_PORT] : USUAL_SOCKETS;
  const path = host === '' || host === 'localhost' ? candidates.find((file) => fs.existsSync(file)) : undefined;
  return path ? { path } : { ...parseHostAndPort(host, { host: 'localhost', port: 3306 }), noDelay: true };
}

/** One connection that opens when it is needed, does one job at a time, and is thrown away when it fails. */
export class MysqlSession {
  private socket: net.Socket | undefined;
  private connection: Connection | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  constructor(
    private readonly config: MysqlStoreConfig,
    private readonly longestJob: number,
  ) {}

  run<Result>(job: (connection: Connection) => Promise<Result>): Promise<Result> {
    const result = this.queue.then(() => this.runNow(job));
    this.queue = result.catch(() => undefined);
    return result;
  }

  async close(): Promise<void> {
    this.isClosed = true;
    if (this.connection) await endsWithin(SECOND / 2, this.connection.end()).catch(() => undefined);
    this.socket?.destroy();
  }

  private async runNow<Result>(job: (connection: Connection) => Promise<Result>): Promise<Result> {
    if (this.isClosed) throw new Error('the connection is closed');
    try {
      const work = (this.socket?.writable && this.connection ? Promise.resolve(this.connection) : this.open()).then(
        job,
      );
      if (await endsWithin(this.longestJob, work)) return await work;
      throw new Error('timed out');
    } catch (error) {
      // This also rolls back an open transaction.
      this.socket?.destroy();
      throw error;
    }
  }

  /** As MySQL's own client does, `auto` goes on without TLS if the server has none that we can use. */
  private async open(): Promise<Connection> {
    const { host, ca, tls = ca ? 'verify' : 'auto' } = this.config;
    const endpoint = mysqlEndpoint(host);
    if ('path' in endpoint) return this.connect(endpoint, { socketPath: endpoint.path });
    if (tls === 'verify') {
      // The certificate that MySQL makes for itself names no host, and is known by its own authority alone.
      const trust = ca ? { ca: await readFileBytes(ca) } : { verifyIdentity: true };
      return this.connect(endpoint, { host: endpoint.host, ssl: { rejectUnauthorized: true, ...trust } });
    }
    const plainly = (): Promise<Connection> => this.connect(endpoint, { allowPublicKeyRetrieval: true });
    if (tls === 'none') return plainly();
    return this.connect(endpoint, { ssl: { rejectUnauthorized: false } }).catch((error: unknown) => {
      if (!NO_USABLE_TLS.includes(systemCode(error) ?? '')) throw error;
      return plainly();
    });
  }

  private async connect(endpoint: net.NetConnectOpts, security: ConnectionOptions): Promise<Connection> {
    const { user, password, charset } = this.config;
    if (this.isClosed) throw new Error('the connection is closed');
    this.socket?.destroy();
    this.connection = undefined;
    // The socket is ours because the driver cannot abandon a server that has stopped answering.
    const socket = net.connect(endpoint).on('error', () => undefined);
    this.socket = socket;
    const connection = await mysql.createConnection({
      ...security,
      stream: socket,
      user,
      password,
      charset: charset || 'utf8mb4',
      connectTimeout: 5 * SECOND,
      maxPreparedStatements: 50,
      // A server may otherwise ask for any file that we can read.
      flags: ['-LOCAL_FILES'],
    });
    connection.on('error', () => socket.destroy());
    return (this.connection = connection);
  }
}
