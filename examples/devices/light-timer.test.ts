import { DeviceBench } from 'knx-toolbox';
import { expect, test } from 'vitest';

const DEVICE = new URL('light-timer.ts', import.meta.url);

test('switches the light off after ten seconds', async () => {
  const bench = await DeviceBench.load(DEVICE);
  await bench.write('1/2/1', 'On');
  await bench.advance('9s');
  expect(bench.takeSent()).toEqual(['read 1/2/1']);
  await bench.advance('1s');
  expect(bench.takeSent()).toEqual(['write 1/1/1 off']);
});

test('finds a light that was on before it started', async () => {
  const bench = await DeviceBench.load(DEVICE);
  await bench.advance('1s');
  await bench.respond('1/2/1', 'On');
  await bench.advance('10s');
  expect(bench.takeSent()).toEqual(['read 1/2/1', 'write 1/1/1 off']);
});

test('leaves a light alone that somebody has switched off', async () => {
  const bench = await DeviceBench.load(DEVICE);
  await bench.write('1/2/1', 'On');
  await bench.advance('5s');
  await bench.write('1/2/1', 'Off');
  await bench.advance('1h');
  expect(bench.takeSent()).toEqual(['read 1/2/1']);
});

test('starts again when the delay changes', async () => {
  const bench = await DeviceBench.load(DEVICE);
  await bench.write('1/2/1', 'On');
  await bench.advance('5s');
  await bench.write('1/3/1', 60);
  await bench.advance('59s');
  expect(bench.takeSent()).toEqual(['read 1/2/1']);
  await bench.advance('1s');
  expect(bench.takeSent()).toEqual(['write 1/1/1 off']);
});
