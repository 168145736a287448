import { execFile } from 'node:child_process';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import mysql from 'mysql2/promise';
import { freePort } from './scratch';
import { ServerProcess } from './server-process';

export const MARIADB_PROGRAMS = ['mariadbd', 'mariadb-install-db'];

const settingsIn = (folder: string) => [
  '--no-defaults',
  `--user=${os.userInfo().username}`,
  `--datadir=${path.join(folder, 'data')}`,
  '--innodb-log-file-size=4M',
  '--innodb-buffer-pool-size=16M',
];

export class MariaDb extends ServerProcess {
  readonly socket = path.join(this.folder, 'mysqld.sock');
  /** An account with every right on the database `knx`. */
  readonly account = { host: `127.0.0.1:${this.port}`, user: 'knx', password: 's3cret word', database: 'knx' };

  /** Runs statements as the administrator. */
  async query(sql: string, values: unknown[] = []) {
    const connection = await this.connect();
    try {
      return (await connection.query(sql, values))[0];
    } finally {
      await connection.end();
    }
  }

  connect() {
    return mysql.createConnection({ socketPath: this.socket, user: 'root', multipleStatements: true });
  }

  protected override async answers(): Promise<boolean> {
    await this.query('SELECT 1');
    return true;
  }
}

/** The caller ends it with `remove`. */
export async function startMariaDb(): Promise<MariaDb> {
  const port = await freePort();
  const server = new MariaDb(
    'mariadbd',
    port,
    (folder) => [
      ...settingsIn(folder),
      '--bind-address=127.0.0.1',
      `--port=${port}`,
      `--socket=${path.join(folder, 'mysqld.sock')}`,
      '--skip-name-resolve',
    ],
    { TZ: 'Europe/Paris' },
  );
  const install = ['--auth-root-authentication-method=normal', '--skip-test-db', '--skip-name-resolve'];
  await promisify(execFile)('mariadb-install-db', [...settingsIn(server.folder), ...install]);
  await server.start();
  await server.query('CREATE DATABASE knx; CREATE USER knx IDENTIFIED BY ?; GRANT ALL ON knx.* TO knx', [
    server.account.password,
  ]);
  return server;
}
