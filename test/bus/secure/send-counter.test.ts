import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import esbuild from 'esbuild';
import { expect, test } from 'vitest';
import { type CounterOptions, SendCounter } from '../../../src/lib/bus/secure/send-counter';
import { scratchFolder } from '../../support/scratch';

const EPOCH = Date.UTC(2018, 0, 5);
const NOW = Date.UTC(2026, 5, 1);
const KEYRING_DATE = Date.UTC(2024, 4, 1);

function machine() {
  const folder = path.join(scratchFolder(), 'secure', 'sequence');
  /** A process on it. Nothing closes a counter, so dropping one is what `kill -9` does. */
  const start = (options: Partial<CounterOptions> = {}) => {
    const counter = new SendCounter({ folder, now: () => NOW, keyringDate: KEYRING_DATE, bootId: 'first', ...options });
    return async (floor?: number) => counter.take(floor) ?? (await counter.reserve(floor), counter.take(floor)!);
  };
  return { folder, start };
}

test('it follows the clock forward and never back', async () => {
  let now = NOW;
  const next = machine().start({ now: () => now });
  const numbers = [];
  for (now of [NOW, NOW, NOW + 86_400_000, 0, NOW]) numbers.push((await next()) - (NOW - EPOCH));
  expect(numbers).toEqual([0, 1, 86_400_000, 86_400_001, 86_400_002]);
});

test.each([0, Date.UTC(2099, 0, 1), 8e15])("a clock at %d gives way to the keyring's date", async (now) => {
  expect(await machine().start({ now: () => now })()).toBe(KEYRING_DATE - EPOCH);
});

test('after a crash it goes on where it was, whatever the clock says', async () => {
  const { start } = machine();
  const last = await start()();
  expect(await start({ now: () => 0 })()).toBe(last + 1);
});

test('after a power cut that has swallowed its latest changes, it goes on above all that it used', async () => {
  const { start, folder } = machine();
  const next = start();
  await next();
  const [durable] = fs.readdirSync(folder);
  let last = 0;
  for (let count = 0; count < 100; count++) last = await next();
  fs.renameSync(path.join(folder, fs.readdirSync(folder)[0]), path.join(folder, durable));
  expect(await start({ now: () => 0, bootId: 'second' })()).toBeGreaterThan(last);
});

test('no number is given before the mark is on the disk', () => {
  const counter = new SendCounter({ folder: machine().folder, now: () => NOW, keyringDate: KEYRING_DATE });
  expect(counter.take()).toBeUndefined();
});

test('a folder that is removed under it does not take it back', async () => {
  const { start, folder } = machine();
  const next = start();
  const last = await next(2 ** 40);
  fs.rmSync(folder, { recursive: true });
  expect([last, await next()]).toEqual([2 ** 40 + 1, 2 ** 40 + 2]);
});

test('it stops at the last number', async () => {
  const next = machine().start();
  expect(await next(2 ** 48 - 2)).toBe(2 ** 48 - 1);
  await expect(next()).rejects.toThrow('used up');
});

test('processes that race from the very start share one count', async () => {
  const { folder } = machine();
  const contents = `
    import { SendCounter } from '../../../src/lib/bus/secure/send-counter';
    const counter = new SendCounter({ folder: process.argv[1], now: () => 0, keyringDate: 0, bootId: 'first' });
    const numbers = [];
    counter.reserve().then(() => {
      while (numbers.length < 3000) numbers.push(counter.take());
      console.log(JSON.stringify(numbers));
    });`;
  const built = esbuild.buildSync({
    stdin: { contents, resolveDir: import.meta.dirname },
    bundle: true,
    write: false,
    platform: 'node',
  });
  const run = () => promisify(execFile)(process.execPath, ['-e', built.outputFiles[0].text, folder]);
  const all = (await Promise.all([run(), run(), run()])).flatMap(({ stdout }) => JSON.parse(stdout) as number[]);
  expect(all.sort((a, b) => a - b)).toEqual(Array.from({ length: 9000 }, (_, index) => index + 1));
});
