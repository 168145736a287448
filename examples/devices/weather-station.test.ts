import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { DeviceBench } from 'knx-toolbox';
import { afterAll, beforeEach, expect, test } from 'vitest';

const DEVICE = new URL('weather-station.ts', import.meta.url);
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'weather-'));
const file = path.join(folder, 'weather.json');
const blow = (wind: number) => fs.writeFileSync(file, JSON.stringify({ temperature: 12.5, humidity: 60, wind }));

beforeEach(() => {
  process.env.WEATHER_FILE = file;
  blow(4);
});
afterAll(() => fs.rmSync(folder, { recursive: true }));

test('sends the weather at the start, and later only what changes', async () => {
  const bench = await DeviceBench.load(DEVICE);
  expect(bench.takeSent()).toEqual(['write 4/1/3 4', 'write 4/1/1 12.5', 'write 4/1/2 60']);
  blow(20);
  await bench.advance('1h');
  expect(bench.takeSent()).toEqual(['write 4/1/3 20']);
  expect(await bench.read('4/1/1')).toBe(12.5);
});

test('raises the wind alarm at the limit, and ends it well below', async () => {
  const bench = await DeviceBench.load(DEVICE);
  await bench.write('4/1/6', 'Enable');
  const alarmsAt = async (wind: number) => {
    blow(wind);
    await bench.advance('5m');
    return bench.takeSent().filter((telegram) => telegram.includes('4/1/4'));
  };
  expect(await alarmsAt(14)).toEqual([]);
  expect(await alarmsAt(15)).toEqual(['write 4/1/4 alarm']);
  expect(await alarmsAt(11)).toEqual([]);
  expect(await alarmsAt(9)).toEqual(['write 4/1/4 no alarm']);
});

test('runs on when the file is broken for a while', async () => {
  const bench = await DeviceBench.load(DEVICE, { allowErrors: true });
  bench.takeSent();
  fs.writeFileSync(file, '{');
  await bench.advance('30m');
  expect(bench.log).toEqual([expect.stringContaining('Block "station": the job measure failed: SyntaxError')]);
  blow(6);
  await bench.advance('5m');
  expect(bench.takeSent()).toEqual(['write 4/1/3 6']);
});

test('makes up a day with a storm when no file is named', async () => {
  delete process.env.WEATHER_FILE;
  const bench = await DeviceBench.load(DEVICE, { from: '2027-01-04 12:00' });
  await bench.write('4/1/6', 'Enable');
  await bench.advance('5h');
  const alarms = bench.takeSent().filter((telegram) => telegram.includes('4/1/4'));
  expect(alarms).toEqual(['write 4/1/4 alarm', 'write 4/1/4 no alarm']);
});
