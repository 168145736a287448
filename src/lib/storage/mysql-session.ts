import fs from 'node:fs';
import net from 'node:net';
import mysql, { type Connection } from 'mysql2/promise';
import { SECOND } from '../time/duration';
import { parseHostAndPort } from '../base/endpoint';
import type { MysqlStoreConfig } from '../config/services-model';
import { endsWithin } from './deadline';

const USUAL_SOCKETS = ['/run/mysqld/mysqld.sock', '/var/lib/mysql/mysql.sock'];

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

  private async open(): Promise<Connection> {
    const { host, user, password, database, charset } = this.config;
    this.socket?.destroy();
    this.connection = undefined;
    // The socket is ours because the driver cannot abandon a server that has stopped answering.
    const socket = net.connect(mysqlEndpoint(host)).on('error', () => undefined);
    this.socket = socket;
    const connection = await mysql.createConnection({
      stream: socket,
      user,
      password,
      database,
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
