import fs from 'node:fs/promises';
import path from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { KnxError } from '../../src/lib/base/errors';
import { DAY, MINUTE } from '../../src/lib/time/duration';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { readHistoryFile } from '../../src/lib/storage/history-file';
import { HistoryIndex } from '../../src/lib/storage/history-index';
import { historyPages } from '../../src/lib/storage/history-pages';
import { formatHistoryLine, HistoryLineReader } from '../../src/lib/storage/history-lines';
import { scratchFolder } from '../support/scratch';
import { paris, START, textsOf } from './open';

const clock = new VirtualClock(START, paris);
const fileOf = (content: string | Buffer) => path.join(scratchFolder({ log: content }), 'log');
const linesOf = (points) => points.map((point) => formatHistoryLine(point, paris)).join('');
const everyTenMinutes = (days: number) =>
  Array.from({ length: days * 144 }, (_, index) => ({
    time: START - days * DAY + index * 10 * MINUTE,
    text: `${index}`,
  }));

test('any text makes one line, and reads back', () => {
  const text = fc.string({ unit: fc.constantFrom(...'"\\n\n\r\0\u2028\x85 >aé💡') });
  const roundTrip = fc.property(text, (text) => {
    const [line, ...rest] = formatHistoryLine({ time: START, text }, paris).split(/[\n\r\u2028\x85]/);
    expect([new HistoryLineReader(paris, START).read(line), rest]).toEqual([{ time: START, text }, ['']]);
  });
  fc.assert(roundTrip, { seed: 1, numRuns: 1000 });
});

test('any range equals a plain filter, across changes of the clocks', async () => {
  const points = everyTenMinutes(400);
  const file = fileOf(linesOf(points));
  expect(await readHistoryFile(file, {}, clock)).toEqual(points);
  const time = fc.option(fc.integer({ min: START - 410 * DAY, max: START + DAY }), { nil: undefined });
  const limit = fc.option(fc.nat(5000), { nil: undefined });
  const matches = fc.asyncProperty(time, time, limit, async (since, until, limit) => {
    const inRange = points.filter(({ time }) => time >= (since ?? 0) && time <= (until ?? Infinity));
    const expected = inRange.slice(Math.max(0, inRange.length - (limit ?? Infinity)));
    expect(textsOf(await readHistoryFile(file, { since, until, limit }, clock)).join()).toBe(textsOf(expected).join());
  });
  await fc.assert(matches, { seed: 2, numRuns: 30 });
});

test('once a file is indexed, a day out of years reads a small part of it, also after it has grown', async () => {
  const content = linesOf(everyTenMinutes(1500));
  const file = fileOf(content);
  const handle = await fs.open(file);
  const read = vi.spyOn(Object.getPrototypeOf(handle), 'read');
  onTestFinished(() => read.mockRestore());
  await handle.close();
  const index = new HistoryIndex(paris);
  await readHistoryFile(file, { limit: 1 }, clock, index);
  await fs.appendFile(file, '1970-1-1 01:00:09 > boot\n');
  for (const range of [{ since: START - DAY }, { since: START - 1000 * DAY, until: START - 999 * DAY - 1 }]) {
    read.mockClear();
    expect(await readHistoryFile(file, range, clock, index)).toHaveLength(144);
    const bytes = read.mock.calls.reduce((sum, [, , length]) => sum + Number(length), 0);
    expect(bytes).toBeGreaterThan(0);
    expect(bytes).toBeLessThan(content.length / 5);
  }
});

test('lines from a boot without a clock hide nothing', async () => {
  const file = fileOf('2027-3-9 05:00:00 > a\n1970-1-1 01:00:09 > boot\n2027-3-9 06:00:00 > b\n');
  expect(textsOf(await readHistoryFile(file, { since: START - DAY }, clock))).toEqual(['a', 'b']);
  expect(textsOf(await readHistoryFile(file, { limit: 2 }, clock))).toEqual(['a', 'b']);
});

test('mixed encodings, Windows line ends, zeros and other lines', async () => {
  const file = fileOf(
    Buffer.concat([
      Buffer.from('\ufeff2020-1-2 03:04:05 > C:\\new\r\n\r\n# a note\n'),
      Buffer.from('2020-01-02 03:04:06 > Grüße\n', 'latin1'),
      Buffer.alloc(200_000),
      Buffer.from('2020-1-2 03:04:07 > Grüße\n2020-1-2 03:04:08 > a > b'),
    ]),
  );
  expect(textsOf(await readHistoryFile(file, {}, clock))).toEqual(['C:\\new', 'Grüße', 'Grüße', 'a > b']);
});

test('junk around a line never loses it', async () => {
  const file = fileOf('');
  const survives = fc.asyncProperty(fc.uint8Array(), fc.uint8Array(), async (before, after) => {
    await fs.writeFile(file, Buffer.concat([before, Buffer.from('\n2020-1-2 03:04:05 > 7\n'), after]));
    expect(textsOf(await readHistoryFile(file, {}, clock))).toEqual(['7']);
  });
  await fc.assert(survives, { seed: 3, numRuns: 200 });
});

test('with stretches of any wrong date, any range still equals a plain filter', async () => {
  const stretch = fc.record({
    start: fc.constantFrom(60_000, START - 30 * DAY, START - 29 * DAY, START - 5 * DAY, START + 3650 * DAY),
    length: fc.constantFrom(1, 40, 3000),
  });
  const time = fc.option(fc.constantFrom(DAY, START - 29.5 * DAY, START - 4.9 * DAY, START), { nil: undefined });
  const count = fc.constantFrom({}, { limit: 1 }, { limit: 3100 }, { first: 1 }, { first: 3100 });
  const file = fileOf('');
  const index = new HistoryIndex(paris);
  const stretches = fc.array(stretch, { minLength: 1, maxLength: 5 });
  const matches = fc.asyncProperty(stretches, time, time, count, async (stretches, since, until, count) => {
    const points = stretches.flatMap(({ start, length }, run) =>
      Array.from({ length }, (_, step) => ({ time: start + step * MINUTE, text: `${run}.${step}` })),
    );
    await fs.writeFile(file, `# ${JSON.stringify(stretches)}\n${linesOf(points)}# ${JSON.stringify(stretches)}\n`);
    const { limit = Infinity, first } = count as { limit?: number; first?: number };
    const inRange = points.filter(({ time }) => time >= (since ?? 0) && time <= (until ?? Infinity));
    const expected = inRange.sort((a, b) => a.time - b.time).slice(first ? 0 : -limit, first);
    const found = await readHistoryFile(file, { since, until, ...count }, clock, index);
    expect(textsOf(found).join()).toBe(textsOf(expected).join());
  });
  await fc.assert(matches, { seed: 4, numRuns: 60 });
});

test('a busy repeated hour keeps its two passes apart, in any page', async () => {
  const start = paris.parse('2026-10-25T01:30');
  const points = Array.from({ length: 3 * 3600 }, (_, second) => ({ time: start + second * 1000, text: `${second}` }));
  const file = fileOf(linesOf(points));
  for (const from of [0, 3000, 5400, 8000])
    expect(await readHistoryFile(file, { since: points[from].time, first: 9 }, clock)).toEqual(
      points.slice(from, from + 9),
    );
});

test('pages shrink until they fit a reply, and lose nothing among points of the same time', async () => {
  const points = Array.from({ length: 1000 }, (_, index) => ({ time: Math.floor(index / 30), text: `${index}` }));
  const read = async ({ since = 0, first = Infinity }) => {
    if (first > 100) throw new KnxError('limit', 'Too much');
    return points.filter(({ time }) => time >= since).slice(0, first);
  };
  for (const limit of [undefined, 555]) {
    const found = [];
    for await (const page of historyPages(read, { limit })) found.push(...page);
    expect(found).toEqual(points.slice(-(limit ?? Infinity)));
  }
});
