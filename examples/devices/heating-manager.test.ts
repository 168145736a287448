import { DeviceBench } from 'knx-toolbox';
import { expect, test } from 'vitest';

async function start(from?: string) {
  const bench = await DeviceBench.load(new URL('heating-manager.ts', import.meta.url), { from });
  await bench.advance('1s');
  expect(bench.takeSent()).toEqual(['read 3/1/1', 'read 3/1/2']);
  return bench;
}

test('heats a cold room, and stops only above the setpoint', async () => {
  const bench = await start();
  const sentAt = async (temperature: number) => {
    await bench.write('3/1/1', temperature);
    await bench.advance('5m');
    return bench.takeSent();
  };
  expect(await sentAt(18)).toEqual(['write 3/3/1 on']);
  expect(await sentAt(19.2)).toEqual([]);
  expect(await sentAt(19.3)).toEqual(['write 3/3/1 off']);
});

test('follows a new setpoint at once, in that room alone', async () => {
  const bench = await start();
  await bench.write('3/1/1', 20);
  await bench.write('3/1/2', 20);
  await bench.write('3/2/2', 22);
  expect(bench.takeSent()).toEqual(['write 3/3/2 on']);
  expect(await bench.read('3/2/1')).toBe(19);
});

test('lets each room cool by its own drop at night', async () => {
  const bench = await start('2027-01-04 21:53');
  await bench.write('3/1/1', 16);
  await bench.write('3/1/2', 16);
  await bench.advance('6m');
  expect(bench.takeSent()).toEqual(['write 3/3/1 on', 'write 3/3/2 on']);
  await bench.advance('1m');
  expect(bench.takeSent()).toEqual(['write 3/3/2 off']);
});

test('does nothing without a temperature, and leaves the heaters off when it stops', async () => {
  const bench = await start();
  await bench.advance('1d');
  expect(bench.takeSent()).toEqual([]);
  await bench.stop();
  expect(bench.takeSent()).toEqual(['write 3/3/2 off', 'write 3/3/1 off']);
});
