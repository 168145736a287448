import { execFile } from 'node:child_process';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeEach, expect, test } from 'vitest';
import type { PersistenceConfig } from '../../src/lib/config/services-model';
import { MariaDb } from '../support/mariadb';
import { freePort } from '../support/scratch';
import { expectRanges, expectRoundTrip } from './every-store';
import { open, paris, TEMPERATURE } from './open';

/** Debian has no MySQL 8. conda-forge's package mysql-server has this program. */
const MYSQLD = process.env.KNX_TEST_MYSQLD;

let server: MariaDb;
let config: PersistenceConfig & { type: 'mysql' };

async function startMysql(program: string): Promise<MariaDb> {
  const port = await freePort();
  const settings = (folder: string) => [
    ...['--no-defaults', `--user=${os.userInfo().username}`, `--datadir=${folder}/data`, '--skip-log-bin'],
    ...['--innodb-buffer-pool-size=16M', '--performance-schema=OFF', '--mysqlx=OFF', '--skip-name-resolve'],
    ...['--bind-address=127.0.0.1', `--port=${port}`, `--socket=${folder}/mysqld.sock`],
  ];
  const started = new MariaDb(program, port, settings, { TZ: 'Europe/Paris' });
  await promisify(execFile)(program, [...settings(started.folder), '--initialize-insecure']);
  await started.start();
  await started.query('CREATE USER knx IDENTIFIED BY ?; GRANT ALL ON knx.* TO knx', [started.account.password]);
  return started;
}

beforeEach(async (context) => {
  if (!MYSQLD) return context.skip('KNX_TEST_MYSQLD does not name the mysqld of MySQL 8');
  server ??= await startMysql(MYSQLD);
  // FLUSH PRIVILEGES empties the server's cache of passwords, as a restart does.
  await server.query('DROP DATABASE IF EXISTS knx; ALTER USER knx REQUIRE NONE; FLUSH PRIVILEGES');
  config = { type: 'mysql', ...server.account, table: 'persist', logTable: 'log', catchUp: 0 };
}, 120_000);
afterAll(() => server?.remove());

test('logs in over the socket, and creates the database', () => expectRoundTrip({ ...config, host: server.socket }));
test('logs in without TLS if it is told to', () => expectRanges({ ...config, tls: 'none' }));

test('uses TLS over TCP', async () => {
  await server.query('ALTER USER knx REQUIRE SSL');
  await expectRoundTrip(config);
});

test("checks the server's certificate if it is told to", async () => {
  const { storage, lines } = await open({ ...config, tls: 'verify' });
  await storage.load([]);
  expect(lines).toEqual([expect.stringContaining('self-signed certificate')]);
  await expectRanges({ ...config, ca: path.join(server.folder, 'data/ca.pem') });
});

test("keeps the two passes of autumn's repeated hour apart", async () => {
  const points = ['+02:00', '+01:00'].map((text) => ({ time: paris.parse(`2026-10-25T02:30${text}`), text }));
  const { storage } = await open(config);
  for (const { time, text } of points) storage.record('t', text, TEMPERATURE, time);
  expect(await storage.history('t', {})).toEqual(points);
});
