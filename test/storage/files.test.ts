import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { MOST_WAITING } from '../../src/lib/storage/write-queue';
import { scratchFolder } from '../support/scratch';
import { expectRanges, expectRoundTrip } from './every-store';
import { filesIn, open, START, SWITCH, TEMPERATURE, TEXT, textsOf } from './open';

const read = (folder: string, name: string) => fs.readFileSync(path.join(folder, name), 'utf8');

test("writes linknx's files within 250 ms", async () => {
  const folder = scratchFolder({ 't.log': '2020-1-2 03:04:05 > 7\n' });
  const { storage, clock } = await open(filesIn(folder));
  for (const text of ['1', '21.5']) {
    storage.save('t', text, TEMPERATURE);
    storage.record('t', text, TEMPERATURE, START);
  }
  expect(storage.status()).toEqual({ type: 'file', state: 'ok', waiting: 3 });
  clock.advance(100);
  await expect.poll(() => storage.status().waiting).toBe(0);
  expect(read(folder, 't')).toBe('21.5');
  expect(read(folder, 't.log')).toBe('2020-1-2 03:04:05 > 7\n2027-3-9 06:30:00 > 1\n2027-3-9 06:30:00 > 21.5\n');
  // Only the look for a mount is left.
  expect(clock.pendingTimers).toBe(1);
  await storage.close();
  expect(clock.pendingTimers).toBe(0);
});

test('no id leaves the folder or takes the file of another, and no value forges a line', async () => {
  const parent = scratchFolder();
  await expectRoundTrip(filesIn(path.join(parent, 'persist')));
  expect(fs.readdirSync(parent)).toEqual(['persist']);
});

test('reads ranges of history', () => expectRanges(filesIn(scratchFolder(), 'logs')));

test('does not write a value that the file already holds', async () => {
  const { storage } = await open(filesIn(scratchFolder({ t: '21' })));
  await storage.load(['t']);
  storage.save('t', '21', TEMPERATURE);
  expect(storage.status().waiting).toBe(0);
});

test('an object cannot take the place of a journal that the user named', async () => {
  const folder = scratchFolder();
  const config = { ...filesIn(folder), journal: path.join(folder, 'timers') };
  const first = await open(config, { withJournal: true });
  first.storage.journal?.set('key', 1);
  first.storage.save('timers', 'on', SWITCH);
  await first.storage.close();
  const { storage } = await open(config, { withJournal: true });
  await storage.load(['timers']);
  expect([storage.saved('timers'), storage.journal?.entries().get('key')]).toEqual(['on', 1]);
});

test('read-only reads, and creates nothing', async () => {
  const folder = scratchFolder({ t: '21' });
  const { storage } = await open(filesIn(folder, 'logs'), { readOnly: true, withJournal: true });
  await storage.load(['t']);
  expect([storage.saved('t'), storage.journal]).toEqual(['21', undefined]);
  storage.save('t', '22', TEMPERATURE);
  storage.record('t', '22', TEMPERATURE, START);
  await storage.close();
  expect([fs.readdirSync(folder), read(folder, 't')]).toEqual([['t'], '21']);
});

describe('files that others left', () => {
  test.for([
    ['a line end', Buffer.from('Grüße\n')],
    ['a Windows line end and a byte-order mark', Buffer.from('\ufeffGrüße\r\n')],
    ['Latin-1', Buffer.from('Grüße', 'latin1')],
    ['UTF-16', Buffer.from('\ufeffGrüße\r\n', 'utf16le')],
  ])('a value with %s', async ([, bytes]) => {
    const { storage } = await open(filesIn(scratchFolder({ t: bytes })));
    await storage.load(['t']);
    expect(storage.saved('t')).toBe('Grüße');
  });

  test('names in Latin-1, and the value of an id that ends in .log', async () => {
    const folder = scratchFolder({ 'a.log': 'on', 'b.log': '2020-1-2 03:04:05 > 7\n', empty: '' });
    fs.writeFileSync(Buffer.from(`${folder}/Küche`, 'latin1'), '17');
    fs.writeFileSync(Buffer.from(`${folder}/Küche.log`, 'latin1'), '2020-1-2 03:04:05 > 17\n');
    const { storage } = await open(filesIn(folder));
    const ids = ['Küche', 'a.log', 'b.log', 'empty'];
    await storage.load(ids);
    expect(ids.map((id) => storage.saved(id))).toEqual(['17', 'on', undefined, undefined]);
    storage.record('Küche', '18', TEMPERATURE, START);
    expect(textsOf(await storage.history('Küche', {}))).toEqual(['17', '18']);
  });

  test('older history beside the values', async () => {
    const folder = scratchFolder({ 't.log': '2020-1-2 03:04:05 > 1\n2020-1-3 03:04:05 > 2\n' });
    const { storage } = await open(filesIn(folder, 'logs'));
    storage.record('t', '3', TEMPERATURE, START);
    expect(textsOf(await storage.history('t', { limit: 2 }))).toEqual(['2', '3']);
    expect(read(folder, 'logs/t.log')).toBe('2027-3-9 06:30:00 > 3\n');
  });

  test('a torn line does not swallow the next', async () => {
    const { storage } = await open(filesIn(scratchFolder({ 't.log': '2020-1-2 03:04:05 > 1\n2020-1-' })));
    storage.record('t', '2', TEMPERATURE, START);
    expect(textsOf(await storage.history('t', {}))).toEqual(['1', '2']);
  });

  test('the drafts of a killed process are removed, and those of a running one are not', async () => {
    const [dead, alive] = [spawnSync('true').pid, process.ppid].map((pid) => `.knx-draft-${pid}-0`);
    const folder = scratchFolder({ [dead]: '', [alive]: '' });
    await open(filesIn(folder));
    expect(fs.readdirSync(folder)).toEqual([alive]);
  });
});

describe('when writing fails', () => {
  test.skipIf(!fs.existsSync('/dev/full'))('a full disk is reported once, and loses nothing', async () => {
    const folder = scratchFolder();
    for (const name of ['t', 't.log']) fs.symlinkSync('/dev/full', path.join(folder, name));
    const { storage, lines, tick } = await open(filesIn(folder));
    for (const text of ['1', '2', '3']) {
      storage.save('t', text, TEMPERATURE);
      storage.record('t', text, TEMPERATURE, START);
      await expect.poll(() => tick() && lines.length).toBe(2);
    }
    expect(storage.status()).toMatchObject({ state: 'failing', problem: expect.stringContaining('the disk is full') });
    expect(textsOf(await storage.history('t', {}))).toEqual(['1', '2', '3']);

    for (const name of ['t', 't.log']) fs.unlinkSync(path.join(folder, name));
    await expect.poll(tick).toEqual({ type: 'file', state: 'ok', waiting: 0 });
    expect([read(folder, 't'), textsOf(await storage.history('t', {}))]).toEqual(['3', ['1', '2', '3']]);
    expect(lines.map((line) => line.split(':')[0])).toEqual(['error', 'error', 'notice', 'notice']);
  });

  test('a value that could not be read is set aside, not overwritten', async () => {
    const folder = scratchFolder();
    fs.symlinkSync('t', path.join(folder, 't'));
    const { storage, lines } = await open(filesIn(folder));
    await storage.load(['t']);
    storage.save('t', '1', TEMPERATURE);
    await storage.close();
    const aside = /is kept as (.*)/.exec(lines.at(-1) ?? '')?.[1] ?? '';
    expect([read(folder, 't'), fs.readlinkSync(aside)]).toEqual(['1', 't']);
  });

  test('one bad file holds up no other', async () => {
    const folder = scratchFolder({ 'bad/file': '' });
    const { storage, clock, lines } = await open(filesIn(folder));
    storage.save('bad', 'on', SWITCH);
    clock.advance(50);
    await expect.poll(() => lines).toEqual([expect.stringMatching(/the value of "bad" .*: it is a folder/)]);
    storage.save('good', 'on', SWITCH);
    clock.advance(50);
    await expect.poll(() => storage.status().waiting).toBe(1);
    expect(read(folder, 'good')).toBe('on');
    await storage.close();
    expect(lines.at(-1)).toContain('Stopping with 1 change not written');
  });

  test('a folder that cannot be created does not stop the start, and is tried again', async () => {
    const parent = scratchFolder({ mount: '' });
    const folder = path.join(parent, 'mount/persist');
    const late: unknown[] = [];
    const onLateValues = () => late.push(storage.saved('t'));
    const { storage, tick } = await open(filesIn(folder), { withJournal: true, onLateValues });
    await storage.load(['t']);
    expect(storage.status().problem).toContain(`the folder ${folder} cannot be created`);
    storage.save('lamp', 'on', SWITCH);
    fs.rmSync(path.join(parent, 'mount'));
    fs.renameSync(scratchFolder({ 'persist/t': '21' }), path.join(parent, 'mount'));
    await expect.poll(tick).toEqual({ type: 'file', state: 'ok', waiting: 0 });
    expect([late, read(folder, 'lamp')]).toEqual([['21'], 'on']);
  });

  test('the buffer is bounded, and the busiest object pays', async () => {
    const { storage, lines } = await open(filesIn(scratchFolder()));
    storage.record('door', 'on', SWITCH, START);
    for (let count = 1; count <= 2 * MOST_WAITING; count++) storage.record('meter', `${count}`, TEXT, START);
    expect(storage.status().waiting).toBeLessThanOrEqual(MOST_WAITING);
    expect(lines).toEqual([expect.stringContaining('dropping the oldest of "meter"')]);
    expect(textsOf(await storage.history('door', {}))).toEqual(['on']);
    expect(textsOf(await storage.history('meter', { limit: 1 }))).toEqual([`${2 * MOST_WAITING}`]);
  });
});

test('a burst keeps links and modes, and leaves no draft behind', async () => {
  const ids = Array.from({ length: 200 }, (_, index) => `o${index}`);
  const folder = scratchFolder({ ...Object.fromEntries(ids.slice(1).map((id) => [id, 'old'])), target: 'old' });
  fs.symlinkSync('target', path.join(folder, 'o0'));
  fs.chmodSync(path.join(folder, 'o199'), 0o604);
  const { storage } = await open(filesIn(folder));
  for (const id of ids) storage.save(id, id, TEXT);
  await storage.close();
  expect(ids.map((id) => read(folder, id))).toEqual(ids);
  expect(read(folder, 'target')).toBe('o0');
  expect(fs.statSync(path.join(folder, 'o199')).mode & 0o777).toBe(0o604);
  expect(fs.readdirSync(folder)).toHaveLength(201);
});
