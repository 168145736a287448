import { setTimeout as realSleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { DeviceBench, ETS, FunctionalBlock, Stack } from '../../src/lib/devices/api';
import { attachDevices } from '../../src/lib/devices/extension';
import { deviceOf, run, virtualHub } from './rig';

const COUNTER = { n: { access: 'output', type: '7.001', default: 0 } };
const links = { n: '1/1/1' };

class Hooks extends FunctionalBlock<{ step: number }> {
  dp = this.datapoints({ n: { access: 'output', type: '7.001', default: 0 } });
  override init() {
    this.logger.info('init');
    this.every('1h', this.count);
    this.count();
  }
  override started() {
    this.count();
  }
  override async shutdown() {
    await realSleep(1);
    this.logger.info('shutdown');
    this.count();
  }
  count() {
    this.dp.n.value += this.params.step;
  }
}

function twoInstances() {
  const stack = new Stack();
  for (const step of [1, 10])
    new ETS(stack).register(Hooks, { name: `b${step}`, params: { step }, links: { n: `1/1/${step}` } });
  return stack;
}

it('calls the hooks of each instance, and sends from the start to the end of shutdown', async () => {
  const bench = await DeviceBench.start(twoInstances());
  expect(bench.takeSent()).toEqual(['write 1/1/1 2', 'write 1/1/10 20']);
  await bench.stop();
  await bench.advance('2h');
  expect(bench.takeSent()).toEqual(['write 1/1/10 30', 'write 1/1/1 3']);
  expect(bench.log).toEqual(['info: b1: init', 'info: b10: init', 'info: b10: shutdown', 'info: b1: shutdown']);
});

it('starts only when the hub is open, once, and leaves no timer behind', async () => {
  const [house, stack] = [virtualHub(), twoInstances()];
  const devices = attachDevices([stack], house);
  house.clock.advance(1000);
  expect(house.sent()).toEqual([]);
  house.hub.open();
  house.clock.advance(0);
  expect(house.sent()).toHaveLength(2);
  expect(() => attachDevices([stack], house)).toThrow('has been started before');
  await devices.close();
  expect(house.clock.pendingTimers).toBe(0);
});

it('takes a block while it runs', () => {
  const stack = new Stack();
  const { clock, sent } = run(stack);
  new ETS(stack).register(Hooks, { name: 'late', params: { step: 1 }, links });
  clock.advance(3_600_000);
  expect(sent()).toEqual(['write 1/1/1 0002', 'write 1/1/1 0003']);
});

it("refuses to tell the time in init, where it would not be the simulation's", () => {
  expect(() => deviceOf({}, { init: (block) => block.now })).toThrow('The time is not known before the device runs');
});

it('holds virtual time for real work, and lets it pass for sleep', async () => {
  const times: string[] = [];
  const init = (block) =>
    block.every('10m', async () => {
      await realSleep(2);
      times.push(block.now.toISOString().slice(11, 16));
      await block.sleep('3m');
      await realSleep(2);
      times.push(block.now.toISOString().slice(11, 16));
    });
  const bench = await DeviceBench.start(deviceOf({}, { init }).stack);
  await bench.advance('25m');
  expect(times).toEqual(['12:10', '12:13', '12:20', '12:23']);
});

it('skips a run while the one before it goes on', async () => {
  const init = (block) =>
    block.every('2m', async () => {
      block.dp.n.value += 1;
      await block.sleep('3m');
    });
  const bench = await DeviceBench.start(deviceOf(COUNTER, { init, links }).stack);
  await bench.advance('11m');
  expect(bench.dp('b', 'n').value).toBe(3);
  expect(bench.log).toEqual(['warn: Block "b": the job (every 2m) skips a run: the one before it has not ended']);
});

it('gives up on a handler and a shutdown that never end', async () => {
  const { stack, block } = deviceOf(COUNTER, { links });
  block.started = block.shutdown = () => new Promise(() => undefined);
  const { devices, lines } = run(stack);
  await Promise.all([devices.settle(), devices.close()]);
  expect(lines).toEqual(['warn: Block "b": gave up waiting for shutdown() after 5s']);
});
