import { afterAll, beforeEach, expect, onTestFinished, test } from 'vitest';
import type { PersistenceConfig } from '../../src/lib/config/services-model';
import { mysqlEndpoint } from '../../src/lib/storage/mysql-session';
import { MARIADB_PROGRAMS, type MariaDb, startMariaDb } from '../support/mariadb';
import { needPrograms } from '../support/programs';
import { expectNoLossInOutage, expectNoWaitForFrozen, expectRanges, expectRoundTrip } from './every-store';
import { open, paris, START, TEMPERATURE, TEXT, textsOf } from './open';

let server: MariaDb;
let config: PersistenceConfig & { type: 'mysql' };

beforeEach(async (context) => {
  needPrograms(context, ...MARIADB_PROGRAMS);
  server ??= await startMariaDb();
  await server.query('DROP DATABASE IF EXISTS knx; CREATE DATABASE knx');
  config = { type: 'mysql', ...server.account, table: 'persist', logTable: 'log', catchUp: 0 };
});
afterAll(() => server?.remove());

const createOldTables = (engine = 'InnoDB') =>
  server.query(`
    CREATE TABLE knx.persist (object VARCHAR(64) PRIMARY KEY, value VARCHAR(16)) CHARSET latin1 ENGINE ${engine};
    CREATE TABLE knx.log (ts DATETIME, object VARCHAR(64), value VARCHAR(16)) CHARSET latin1 ENGINE ${engine}`);

test('creates the tables, and any id and value stays text', () => expectRoundTrip(config));
test('creates the database', async () => {
  await server.query('DROP DATABASE knx');
  await expectRoundTrip(config);
});
test('reads ranges of history', () => expectRanges(config));
test('loses nothing while the server is down', () => expectNoLossInOutage(config, server));
test('starts and stops although the server does not answer', () => expectNoWaitForFrozen(config, server));

test.for(['InnoDB', 'MyISAM'])('carries on in the %s tables of linknx', async (engine) => {
  await createOldTables(engine);
  await server.query(`
    INSERT INTO knx.persist VALUES ('Küche', '17.5'), ('empty', NULL);
    INSERT INTO knx.log VALUES (FROM_UNIXTIME(1600000000), 'Küche', '7'), (NOW(), 'KÜCHE', '99')`);
  const { storage, lines } = await open(config);
  await storage.load(['Küche', 'empty']);
  expect([storage.saved('Küche'), storage.saved('empty')]).toEqual(['17.5', undefined]);

  storage.save('Küche', '21', TEMPERATURE);
  const sameSecond = Array.from({ length: 50 }, (_, index) => `${(index * 7) % 50}`);
  for (const text of sameSecond) storage.record('Küche', text, TEMPERATURE, START);
  expect((await storage.history('Küche', {}))[0]).toEqual({ time: 1_600_000_000_000, text: '7' });
  expect(textsOf(await storage.history('Küche', { since: START, limit: 20 }))).toEqual(sameSecond.slice(30));
  await storage.close();
  expect(await server.query("SELECT * FROM knx.persist WHERE value <> ''")).toEqual([{ object: 'Küche', value: '21' }]);
  expect(lines).toEqual([]);
});

test('a row that the table refuses is reported, and holds up no other', async () => {
  await createOldTables();
  const { storage, lines } = await open(config);
  for (const text of ['a', 'far too long for the column', 'b', '💡', 'c']) storage.record('t', text, TEXT, START);
  expect(textsOf(await storage.history('t', {}))).toEqual(['a', 'b', 'c']);
  expect(lines).toEqual([expect.stringMatching(/Dropped a change: .* refuses the history of "t": Data too long/)]);
  expect(storage.status()).toMatchObject({ state: 'ok', waiting: 0, gaps: [{ id: 't', count: 2, since: START }] });
});

test('a write that waits for a lock is not doubled when its connection is cut', async () => {
  await createOldTables();
  const backup = await server.connect();
  onTestFinished(() => backup.end());
  await backup.query('LOCK TABLES knx.log READ');
  const { storage, tick } = await open(config);
  storage.record('t', '1', TEMPERATURE, START);
  const blocked = "SELECT id FROM information_schema.processlist WHERE state LIKE 'Waiting for table%'";
  await expect.poll(() => tick() && server.query(blocked)).toHaveLength(1);
  await server.query('KILL ?', [(await server.query(blocked))[0].id]);
  await backup.query('UNLOCK TABLES');
  await expect.poll(() => tick().waiting).toBe(0);
  expect(textsOf(await storage.history('t', {}))).toEqual(['1']);
});

test('names a wrong password without showing it', async () => {
  const { storage, lines } = await open({ ...config, password: 'wrong word' });
  await storage.load([]);
  expect(lines).toEqual([expect.stringContaining("Access denied for user 'knx'")]);
  expect(lines[0]).not.toContain('wrong word');
});

test('without table and logtable it stores nothing, and says why there is no history', async () => {
  const { storage, lines } = await open({ ...config, table: undefined, logTable: undefined });
  await storage.load(['t']);
  storage.save('t', '1', TEMPERATURE);
  storage.record('t', '1', TEMPERATURE, START);
  await expect(storage.history('t', {})).rejects.toThrow('<persistence> names no logtable');
  await storage.close();
  expect([lines, await server.query('SHOW TABLES IN knx')]).toEqual([[], []]);
});

test('read-only creates no table', async () => {
  const { storage } = await open(config, { readOnly: true });
  await storage.load(['t']);
  storage.save('t', '1', TEMPERATURE);
  expect(await storage.history('t', {})).toEqual([]);
  await storage.close();
  expect(await server.query('SHOW TABLES IN knx')).toEqual([]);
});

test('works over a socket, in the character set asked for', async () => {
  const { storage } = await open({ ...config, host: server.socket, charset: 'latin1' });
  storage.record('Küche', 'Grüße', TEXT, START);
  expect(textsOf(await storage.history('Küche', {}))).toEqual(['Grüße']);
});

test('a bare localhost means the socket, if there is one', () => {
  const environment = { MYSQL_UNIX_PORT: server.socket };
  expect(mysqlEndpoint('localhost', environment)).toEqual({ path: server.socket });
  expect(mysqlEndpoint('localhost:3307', environment)).toMatchObject({ host: 'localhost', port: 3307 });
  expect(mysqlEndpoint('', { MYSQL_UNIX_PORT: `${server.socket}.none` })).toMatchObject({ port: 3306 });
});

test.for(['its own', 'DATETIME'])("autumn's repeated hour stays in order in %s table", async (kind) => {
  if (kind === 'DATETIME') await createOldTables();
  const start = paris.parse('2026-10-25T01:40');
  const points = Array.from({ length: 9 }, (_, step) => ({ time: start + step * 20 * 60_000, text: `${step}` }));
  const { storage } = await open(config);
  for (const { time, text } of points) storage.record('t', text, TEMPERATURE, time);
  expect(await storage.history('t', {})).toEqual(points);
  expect(await storage.history('t', { since: points[5].time })).toEqual(points.slice(5));
  expect(await storage.history('t', { until: points[3].time, limit: 2 })).toEqual(points.slice(2, 4));
  expect(await storage.history('t', { since: points[2].time, first: 4 })).toEqual(points.slice(2, 6));
  expect(await server.query('SELECT HOUR(MAX(ts)) AS hour FROM knx.log')).toEqual([{ hour: 3 }]);
});
