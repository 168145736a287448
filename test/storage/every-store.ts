import { expect, onTestFinished } from 'vitest';
import type { PersistenceConfig } from '../../src/lib/config/services-model';
import type { HistoryRange } from '../../src/lib/storage/storage';
import type { ServerProcess } from '../support/server-process';
import { open, START, SWITCH, TEMPERATURE, TEXT, textsOf } from './open';

const AWKWARD_IDS = [
  ...['.', '..', '../escaped', '.hidden', 'x', 'x.log', 'x.log.log', '.knx-journal', 'Küche', 'küche', '💡'],
  ...['a b', 'a,b=c', "it's", 'say "hi"', 'back\\', '`; DROP TABLE log; --', '#1', 'two\nlines', '?', 'time'],
  ...['é'.repeat(200), `${'é'.repeat(200)}!`],
];

const AWKWARD_TEXTS = [
  ...['a\n2020-1-1 00:00:00 > forged', 'ends\n', 'ends\r\n', '\r', ' padded ', '"a\\nb"', 'C:\\new\\', "'); --"],
  ...['Grüße 💡', 'a\u2028b', '007', 'true', '1i', 'x=1,y="2" 3'],
];

/** What every kind of store must do: give back, after a restart, exactly what it was given. */
export async function expectRoundTrip(config: PersistenceConfig) {
  const written = AWKWARD_IDS.map((id, index) => [id, AWKWARD_TEXTS[index] ?? `value ${index}`]);
  const first = await open(config);
  for (const [id, text] of written) {
    first.storage.save(id, text, TEXT);
    for (const logged of [text, '', 'last']) first.storage.record(id, logged, TEXT, START);
  }
  await first.storage.close();

  const { storage, lines } = await open(config);
  await storage.load([...AWKWARD_IDS, 'never saved']);
  expect(written.map(([id]) => [id, storage.saved(id)])).toEqual(written);
  expect(storage.saved('never saved')).toBeUndefined();
  for (const [id, text] of written) {
    expect(await storage.history(id, {}), id).toEqual([text, '', 'last'].map((text) => ({ time: START, text })));
  }
  expect([...first.lines, ...lines]).toEqual([]);
}

export async function expectRanges(config: PersistenceConfig) {
  const { storage } = await open(config);
  const at = (minute: number) => START + minute * 60_000;
  for (let minute = 0; minute < 10; minute++) storage.record('t', `${minute}`, TEMPERATURE, at(minute));
  const read = async (range: HistoryRange) => textsOf(await storage.history('t', range)).join('');
  expect(await read({})).toBe('0123456789');
  expect(await read({ since: at(7) })).toBe('789');
  expect(await read({ since: at(2), until: at(4) })).toBe('234');
  expect(await read({ limit: 2 })).toBe('89');
  expect(await read({ until: at(5), limit: 3 })).toBe('345');
  expect(await read({ since: -1e13, until: 1e15, limit: 99 })).toBe('0123456789');
  expect(await read({ first: 2 })).toBe('01');
  expect(await read({ since: at(3), until: at(8), first: 4 })).toBe('3456');
  expect(await read({ since: at(8), first: 4 })).toBe('89');
  expect(await read({ limit: 0 })).toBe('');
  expect(await read({ since: at(10) })).toBe('');
  expect(await storage.history('other', {})).toEqual([]);
}

export async function expectNoLossInOutage(config: PersistenceConfig, server: ServerProcess) {
  const before = await open(config);
  before.storage.save('goal', '19.5', TEMPERATURE);
  before.storage.save('mode', 'old', TEXT);
  before.storage.record('t', '0', TEMPERATURE, START);
  await expect.poll(() => before.tick().waiting).toBe(0);
  await server.kill();
  onTestFinished(() => server.restart());

  const late: unknown[][] = [];
  const onLateValues = (ids: readonly string[]) => late.push(...ids.map((id) => [id, storage.saved(id)]));
  const { storage, tick, lines } = await open(config, { onLateValues });
  await storage.load(['goal', 'mode']);
  expect(storage.isLoading('goal')).toBe(true);
  storage.save('mode', 'new', TEXT);
  const texts = Array.from({ length: 2500 }, (_, index) => `${index + 1}`);
  for (const text of texts) storage.record('t', text, TEMPERATURE, START + Number(text) * 1000);
  before.storage.save('other', 'on', SWITCH);
  await expect.poll(() => before.tick().state).toBe('failing');
  await expect.poll(() => tick() && lines.length).toBe(3);
  expect(storage.status()).toMatchObject({
    state: 'failing',
    waiting: 2501,
    problem: expect.stringContaining('connection refused'),
  });
  await expect(storage.history('t', {})).rejects.toMatchObject({ code: 'connection' });

  await server.start();
  await expect.poll(tick).toEqual({ type: config.type, state: 'ok', waiting: 0 });
  await expect.poll(before.tick).toEqual({ type: config.type, state: 'ok', waiting: 0 });
  expect(late).toEqual([
    ['goal', '19.5'],
    ['mode', 'new'],
  ]);
  expect(storage.isLoading('goal')).toBe(false);
  expect(textsOf(await storage.history('t', {}))).toEqual(['0', ...texts]);
  expect(lines.map((line) => line.split(':')[0])).toEqual(['error', 'error', 'error', 'notice', 'notice', 'notice']);
  expect(lines.join()).not.toContain('s3cret');

  const after = await open(config);
  await after.storage.load(['mode', 'other']);
  expect([after.storage.saved('mode'), after.storage.saved('other')]).toEqual(['new', 'on']);
}

export async function expectNoWaitForFrozen(config: PersistenceConfig, server: ServerProcess) {
  onTestFinished(() => server.thaw());
  await server.freeze();
  const { storage, lines } = await open(config);
  await storage.load(['goal']);
  expect(storage.status()).toMatchObject({ state: 'failing', problem: expect.stringContaining('no answer yet') });
  storage.save('goal', '20', TEMPERATURE);
  await storage.close();
  expect(lines).toContainEqual(expect.stringContaining('Stopping with 1 change not written'));
}
