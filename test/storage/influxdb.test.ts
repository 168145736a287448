import fc from 'fast-check';
import { afterAll, beforeEach, expect, test } from 'vitest';
import type { PersistenceConfig } from '../../src/lib/config/services-model';
import { allTypes, datapointType } from '../../src/lib/datapoints/registry';
import { type InfluxDb, startInfluxDb } from '../support/influxdb';
import { needPrograms } from '../support/programs';
import { expectNoLossInOutage, expectNoWaitForFrozen, expectRanges, expectRoundTrip } from './every-store';
import { open, START, SWITCH, TEMPERATURE, TEXT, textsOf } from './open';

let server: InfluxDb;
let config: PersistenceConfig & { type: 'influxdb' };

beforeEach(async (context) => {
  needPrograms(context, 'influxd');
  server ??= await startInfluxDb();
  await server.query('', 'DROP DATABASE log; DROP DATABASE persist');
  config = { type: 'influxdb', ...server.account, database: 'log', persistDatabase: 'persist', catchUp: 0 };
});
afterAll(() => server?.remove());

test('creates the databases, and any id and value stays text', () => expectRoundTrip(config));
test('one database may serve for both', () => expectRoundTrip({ ...config, persistDatabase: 'log' }));
test('reads ranges of history', () => expectRanges(config));
test('loses nothing while the server is down', () => expectNoLossInOutage(config, server));
test('starts and stops although the server does not answer', () => expectNoWaitForFrozen(config, server));

test('gives `val` the type that linknx gives it', async () => {
  const samples = [
    ['1.001', 'on', 'boolean', true],
    ['1.009', 'open', 'boolean', false],
    ['2.001', 'off', 'boolean', false],
    ['7.xxx', '300', 'integer', 300],
    ['9.001', '21', 'float', 21],
    ['10.001', '6:30:0', 'string', '6:30:0'],
    ['20.102', 'night', 'string', 'night'],
  ] as const;
  const { storage } = await open(config);
  for (const [id, text] of samples) storage.record(id, text, datapointType(id), START);
  storage.save('goal', '19.5', TEMPERATURE);
  await storage.close();
  for (const [id, , fieldType, value] of samples) {
    expect(await server.query('log', `SHOW FIELD KEYS FROM "${id}"`)).toContainEqual(['val', fieldType]);
    expect(await server.query('log', `SELECT val FROM "${id}"`)).toEqual([[START, value]]);
  }
  expect(await server.query('persist', 'SELECT val FROM goal')).toEqual([[0, 19.5]]);
});

test('gives back a value of every type', async () => {
  const samples = allTypes().map((type) => ({ id: type.id, type, text: type.format(type.parse(type.example)) }));
  samples.push({ id: 'huge', type: datapointType('29.xxx'), text: '9223372036854775807' });
  samples.push({ id: 'idle', type: datapointType('2.001'), text: 'no control' });
  const first = await open(config);
  for (const { id, type, text } of samples) {
    first.storage.save(id, text, type);
    first.storage.record(id, text, type, START);
  }
  await first.storage.close();
  const { storage } = await open(config);
  await storage.load(samples.map(({ id }) => id));
  for (const { id, type, text } of samples) {
    expect([storage.saved(id), ...textsOf(await storage.history(id, {}, type))], id).toEqual([text, text]);
  }
});

test('carries on in fields whose type linknx has fixed', async () => {
  await server.write('log', `dimmer val=50i ${START - 1000}\nlamp val=t ${START - 1000}\nwas val=1 ${START - 1000}`);
  await server.write('persist', 'flag val=true 0\ngoal val=17.5 0\ncode val=12 0');
  const { storage, lines } = await open(config);
  await storage.load(['flag', 'goal', 'code']);
  expect(['flag', 'goal', 'code'].map((id) => storage.saved(id))).toEqual(['true', '17.5', '12']);
  storage.record('dimmer', '50.2', datapointType('5.001'), START);
  storage.record('lamp', 'off', SWITCH, START);
  storage.record('was', 'a number', TEXT, START);
  storage.save('flag', 'false', datapointType('1.002'));
  storage.save('code', '13', TEXT);
  expect(textsOf(await storage.history('dimmer', {}))).toEqual(['50', '50.2']);
  expect(textsOf(await storage.history('lamp', {}))).toEqual(['on', 'off']);
  expect(textsOf(await storage.history('was', {}))).toEqual(['1', 'a number']);
  await storage.close();
  expect(await server.query('persist', 'SELECT val FROM flag')).toEqual([[0, false]]);
  expect(await server.query('persist', 'SELECT val FROM code')).toEqual([[0, 13]]);
  expect(lines).toEqual([]);
});

test('a value that cannot be stored is reported, and holds up no other', async () => {
  await server.write('persist', 'goal val=17.5 0');
  const { storage, lines } = await open(config);
  storage.save('goal', 'warm', TEXT);
  storage.save('other', 'on', SWITCH);
  await storage.close();
  expect(lines).toEqual([expect.stringMatching(/refuses the value of "goal": .*field type conflict/)]);
  expect(await server.query('persist', 'SELECT val FROM other')).toEqual([[0, 'on']]);
});

test('no mix of the special characters breaks out of a line', async () => {
  const text = fc.string({ unit: fc.constantFrom(...' ,="\'\\\n\t#;/.aé'), minLength: 1, maxLength: 5 });
  const samples = new Map(fc.sample(fc.tuple(text, text), { seed: 7, numRuns: 400 }));
  const first = await open(config);
  for (const [id, value] of samples) first.storage.save(id, value, TEXT);
  await first.storage.close();
  const { storage } = await open(config);
  await storage.load([...samples.keys()]);
  expect([...samples.keys()].map((id) => [id, storage.saved(id)])).toEqual([...samples]);
});

test('names a wrong password without showing it', async () => {
  const uri = config.uri.replace('//', '//knx:wrongword@');
  const { storage, lines } = await open({ ...config, uri, user: undefined, password: undefined });
  await storage.load(['t']);
  expect(lines).toEqual([expect.stringContaining(`InfluxDB at ${config.uri}: authorization failed`)]);
});

test('read-only creates no database', async () => {
  const { storage } = await open(config, { readOnly: true });
  await storage.load(['t']);
  storage.save('t', '1', TEMPERATURE);
  expect(await storage.history('t', {})).toEqual([]);
  await storage.close();
  expect(await server.query('', 'SHOW DATABASES')).toEqual([]);
});
