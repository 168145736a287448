import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { HEARTBEAT, JournalFile } from '../../src/lib/storage/journal-file';
import { formatJournalHeader, formatJournalRecord, parseJournal } from '../../src/lib/storage/journal-format';
import { journalPath } from '../../src/lib/storage/journal-path';
import { Problems } from '../../src/lib/storage/problems';
import { recordingLogger } from '../support/log';
import { scratchFolder } from '../support/scratch';
import { START } from './open';

async function open(file = path.join(scratchFolder(), 'journal')) {
  const clock = new VirtualClock(START);
  const { logger, lines } = recordingLogger();
  const problems = new Problems(logger, clock);
  const journal = await JournalFile.open(file, { clock, logger, problems });
  onTestFinished(() => journal.close());
  /** What a start after `kill -9` would find. */
  const onDisk = () => parseJournal(fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : '');
  return { journal, clock, lines, problems, file, onDisk, size: () => fs.statSync(file).size };
}

const fileWith = (content: string | Buffer) => path.join(scratchFolder({ journal: content }), 'journal');

const SAMPLE = [
  formatJournalHeader(),
  ...['a', 'b', 'c'].map((key) =>
    formatJournalRecord({
      at: 1,
      set: [
        [`${key}1`, 'é'],
        [`${key}2`, [null]],
      ],
    }),
  ),
].join('');

test('a change reaches the file within 250 ms', async () => {
  const { journal, clock, onDisk } = await open();
  expect(journal.lastAlive).toBeUndefined();
  journal.set('stairs', { due: 5 });
  clock.advance(100);
  await expect.poll(() => [...onDisk().entries]).toEqual([['stairs', { due: 5 }]]);
});

test('after any changes and flushes, the file equals the map, in order', async () => {
  const key = fc.constantFrom('a', 'b', 'c\n', '__proto__');
  const step = fc.tuple(fc.constantFrom('set', 'set', 'delete', 'flush', 'begin flush'), key, fc.nat(2));
  const equalsMap = fc.asyncProperty(fc.array(step, { maxLength: 30, size: 'max' }), async (steps) => {
    const { journal, onDisk } = await open();
    const model = new Map();
    for (const [action, key, value] of steps) {
      if (action === 'set' || action === 'delete') for (const map of [journal, model]) map[action](key, value);
      else await Promise.race([journal.flush(), ...(action === 'flush' ? [] : [new Promise(setImmediate)])]);
    }
    await journal.flush();
    expect([...onDisk().entries]).toEqual([...model]);
  });
  await fc.assert(equalsMap, { seed: 5, numRuns: 60 });
});

test('what changes nothing costs no write', async () => {
  const { journal, size } = await open();
  journal.set('kept', { a: 1 });
  await journal.flush();
  const before = size();
  journal.set('brief', 1);
  journal.delete('brief');
  journal.delete('unknown');
  journal.set('kept', { a: 1 });
  await journal.flush();
  expect(size()).toBe(before);
});

test('is compacted', async () => {
  const { journal, size, onDisk } = await open();
  journal.set('first', true);
  for (let count = 0; count < 100; count++) {
    journal.set('counter', `${count}`.padEnd(5000));
    await journal.flush();
    expect(size()).toBeLessThan(80_000);
  }
  expect([...onDisk().entries]).toEqual([...journal.entries()]);
});

test('knows the last heartbeat after a crash, and the exact moment after a stop', async () => {
  const { journal, clock, file, onDisk } = await open();
  await journal.flush();
  for (const beats of [1, 2]) {
    clock.advance(HEARTBEAT);
    await expect.poll(() => onDisk().lastAlive).toBe(START + beats * HEARTBEAT);
  }
  clock.advance(1234);
  await journal.close();
  expect(clock.pendingTimers).toBe(0);
  expect((await open(file)).journal.lastAlive).toBe(START + 2 * HEARTBEAT + 1234);
});

test('torn at any byte, it keeps the whole records before that, and no half of one', () => {
  const bytes = Buffer.from(SAMPLE);
  for (let length = 0; length <= bytes.length; length++) {
    const torn = bytes.toString('utf8', 0, length);
    const whole = torn.split(']]]}').length - 1;
    expect([...parseJournal(torn).entries.keys()]).toEqual(['a1', 'a2', 'b1', 'b2', 'c1', 'c2'].slice(0, 2 * whole));
  }
});

test('damage to any byte costs one record at most', () => {
  const intact = parseJournal(SAMPLE).entries;
  for (let index = 0; index < Buffer.byteLength(SAMPLE); index++) {
    for (const byte of [0, 0x0a, 0x37, 0xff]) {
      const { entries, version = 1 } = parseJournal(
        Buffer.from(SAMPLE)
          .fill(byte, index, index + 1)
          .toString(),
      );
      expect([4, 6]).toContain(entries.size);
      expect([version, ...entries]).toEqual([1, ...[...intact].filter(([key]) => entries.has(key))]);
    }
  }
});

test('a record of the wrong shape is skipped', () => {
  const skipped = fc.property(fc.dictionary(fc.constantFrom('at', 'set', 'delete'), fc.jsonValue()), (record) => {
    expect(parseJournal(formatJournalRecord(record) + SAMPLE).entries.get('c1')).toBe('é');
  });
  fc.assert(skipped, { seed: 6, numRuns: 500 });
});

test('a damaged journal is reported, copied and mended', async () => {
  const damaged = SAMPLE.replace('b1', 'B1');
  const { journal, lines, file, onDisk } = await open(fileWith(damaged));
  expect([...journal.entries().keys()]).toEqual(['a1', 'a2', 'c1', 'c2']);
  expect(lines).toEqual([`warn: Skipped 1 damaged record in the journal ${file}`]);
  await journal.flush();
  expect(onDisk()).toMatchObject({ damagedRecords: 0, entries: journal.entries() });
  expect(fs.readFileSync(`${file}.damaged`, 'utf8')).toBe(damaged);
});

test('a journal of a newer version is set aside', async () => {
  const newer = formatJournalHeader(2) + formatJournalRecord({ set: [['a', 1]] });
  const { journal, lines, file, onDisk } = await open(fileWith(newer));
  expect([journal.entries().size, lines]).toEqual([0, [expect.stringContaining('version 2, from a newer knx')]]);
  await journal.close();
  expect([fs.readFileSync(`${file}.v2`, 'utf8'), onDisk().version]).toEqual([newer, 1]);
});

test('while it cannot be written it says so once, and then it writes everything', async () => {
  const { journal, clock, file, lines, problems, onDisk } = await open();
  journal.set('a', 1);
  await journal.flush();
  fs.rmSync(file);
  fs.mkdirSync(file);
  for (const value of [1, 2]) {
    journal.set('b', value);
    await journal.flush();
  }
  expect(lines).toEqual([expect.stringContaining(`Cannot write the journal ${file}: it is a folder`)]);
  fs.rmdirSync(file);
  clock.advance(5000);
  await expect.poll(() => problems.first).toBeUndefined();
  expect(Object.fromEntries(onDisk().entries)).toEqual({ a: 1, b: 2 });
});

test('beside a database, it lives in the state folder under a name of that database', () => {
  const config = { type: 'mysql', host: 'db.example', database: 'knx', catchUp: 0 } as const;
  const file = journalPath(config, { HOME: '/home/pi' });
  expect(file).toMatch(/^\/home\/pi\/.local\/state\/knx\/journal-mysql-\w{8}$/);
  expect(journalPath({ ...config, password: 'new' }, { HOME: '/home/pi' })).toBe(file);
  expect(journalPath({ ...config, database: 'barn' }, { HOME: '/home/pi' })).not.toBe(file);
  expect(path.dirname(journalPath(config, { STATE_DIRECTORY: '/var/lib/knx:/other' }))).toBe('/var/lib/knx');
  expect(journalPath({ ...config, journal: '/data/timers' }, {})).toBe('/data/timers');
});

test('a second engine is refused, and gets it once the first has closed', async () => {
  const { journal, file } = await open();
  await expect(open(file)).rejects.toThrow(`Another engine (process ${process.pid}) is using the journal ${file}`);
  await journal.close();
  await open(file);
});

test('of more than fits the memory, the oldest of the largest kind are left out', () => {
  const runs = Array.from({ length: 1000 }, (_, index) =>
    formatJournalRecord({ set: [[`run:${index}`, { due: index }]] }),
  );
  const { entries, surplusEntries } = parseJournal(
    formatJournalRecord({ set: [['active:a', false]] }) + runs.join(''),
    100_000,
  );
  expect(['active:a', 'run:0', 'run:999'].map((key) => entries.has(key))).toEqual([true, false, true]);
  expect(entries.size).toBeLessThan(300);
  expect(entries.size + surplusEntries).toBe(1001);
});

test('runs that each hold the same long request count it once', () => {
  const definition = 'x'.repeat(70_000);
  const runs = Array.from({ length: 100 }, (_, index) =>
    formatJournalRecord({ set: [[`run:${index}`, { definition }]] }),
  );
  expect(parseJournal(runs.join(''), 200_000).entries.size).toBe(100);
});

test.each(['open', 'realpath'] as const)(
  'a journal that is mounted at the %s of a write is not written over',
  async (step) => {
    const root = scratchFolder({ 'bare/.keep': '', 'disk/journal': SAMPLE });
    const link = path.join(root, 'store');
    fs.symlinkSync('bare', link);
    const { journal } = await open(path.join(link, 'journal'));
    await journal.flush();
    // It has to be written anew.
    fs.appendFileSync(path.join(link, 'journal'), 'x');
    const real = fs.promises[step] as (...args: unknown[]) => Promise<never>;
    const spy = vi.spyOn(fs.promises, step).mockImplementationOnce((...args) => {
      fs.unlinkSync(link);
      fs.symlinkSync('disk', link);
      return real(...args);
    });
    onTestFinished(() => spy.mockRestore());
    journal.set('stairs', 1);
    await journal.flush();
    expect(fs.readFileSync(path.join(link, 'journal'), 'utf8')).toBe(SAMPLE);
  },
);
