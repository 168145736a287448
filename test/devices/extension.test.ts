import path from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { installedFile } from '../../src/lib/base/installation';
import { loadConfigFile, loadConfigText } from '../../src/lib/check/config-file';
import { Daemon } from '../../src/lib/daemon/daemon';
import { formatGroupAddress } from '../../src/lib/datapoints/address';
import { DeviceBench } from '../../src/lib/devices/api';
import { DevicesExtension } from '../../src/lib/devices/extension';
import { loadDevices } from '../../src/lib/devices/load';
import { scratchFolder } from '../support/scratch';
import { virtualHub } from './rig';

const HOUSE = installedFile('examples/house/devices.ts');
const IMPORT = "import { ETS, FunctionalBlock, Stack } from 'knx-toolbox';\n";

function fileWith(source: string, name = 'device.ts') {
  return path.join(scratchFolder({ [name]: IMPORT + source }), name);
}

it.each([
  ['await new Stack({ name: "a" }).mainLoop();', ['a']],
  ['function main() { new Stack().mainLoop(); } main();', ['device']],
  ['const stack = new Stack(); export default stack; stack.mainLoop();', ['device']],
  ['export default [new Stack({ name: "a" }), new Stack({ name: "b" })]; new Stack({ name: "unused" });', ['a', 'b']],
])('finds the devices of: %s', async (source, names) => {
  expect((await loadDevices(fileWith(source))).map(({ name }) => name)).toEqual(names);
});

it('keeps the devices of files apart that load at the same time', async () => {
  const source = 'await new Promise((resolve) => setTimeout(resolve, 50)); new Stack().mainLoop();';
  const loaded = await Promise.all(['a.ts', 'b.ts'].map((name) => loadDevices(fileWith(source, name))));
  expect(loaded.map((stacks) => stacks.map(({ name }) => name))).toEqual([['a'], ['b']]);
});

it('lets no late mainLoop start a device behind the back of its loader', async () => {
  const late = 'export const stack = new Stack(); stack.late = () => stack.mainLoop();';
  const [stack] = await loadDevices(fileWith(late));
  await stack.late();
  expect(stack.device.isAttached).toBe(false);
});

it('starts no device if one of the files has a fault', async () => {
  const house = virtualHub();
  await expect(new DevicesExtension([HOUSE, fileWith('new Stack();')]).start(house)).rejects.toThrow(
    'The file starts no device',
  );
  house.hub.open();
  expect(house.clock.pendingTimers).toBe(0);
});

async function startWith(file: string, objects: string) {
  const log: string[] = [];
  const daemon = await Daemon.start(loadConfigText(`<config><objects>${objects}</objects></config>`), {
    extensions: [new DevicesExtension([file])],
    console: (line) => log.push(line),
  });
  onTestFinished(() => daemon.stop());
  return { engine: daemon.engine, log };
}

it("shares the engine's bus, and stops a loop between its devices in real time", async () => {
  const file = fileWith(`
    class Echo extends FunctionalBlock {
      dp = this.datapoints({ in: { access: 'input', type: '7.001' }, out: { access: 'output', type: '7.001' } });
      init() { this.dp.in.onChange(({ newValue }) => (this.dp.out.value = newValue + 1)); }
    }
    export const [a, b] = [new Stack(), new Stack()];
    new ETS(a).register(Echo, { name: 'ping', links: { in: '1/1/1', out: '1/1/2' } });
    new ETS(b).register(Echo, { name: 'pong', links: { in: '1/1/2', out: '1/1/1' } });`);
  const { engine, log } = await startWith(file, '<object id="n" type="7.001" gad="1/1/1" init="9"/>');
  const object = engine.objects.get('n');
  engine.write(object, 0, { kind: 'client', client: 'test' });
  await expect.poll(() => log.join('\n')).toContain('stopped a loop');
  expect(object.value).toBe(1000);
});

it('gives the demo house devices that start at its values', async () => {
  const { config } = await loadConfigFile(installedFile('examples/house/linknx.xml'));
  const bench = await DeviceBench.load(HOUSE);
  const fedBack = [...config.objects.values()].filter(
    ({ listeners, flags }) => listeners.length > 0 || !flags.transmit,
  );
  expect(fedBack).toHaveLength(12);
  for (const { id, readAddress, init, type } of fedBack) {
    const gad = formatGroupAddress(readAddress!);
    expect([id, await bench.read(gad)]).toEqual([id, type.toValue(init.datum)]);
  }
});

it('makes the demo house live', async () => {
  const bench = await DeviceBench.load(HOUSE);
  await bench.write('1/0/2', 'On');
  await bench.write('2/2/1', 50);
  await bench.advance('14s');
  expect(bench.takeSent()).toEqual(['write 1/1/2 on', 'write 2/3/1 20', 'write 2/3/1 40', 'write 2/3/1 50.2']);
  for (const setpoint of [23, 17]) {
    await bench.write('3/0/1', setpoint);
    await bench.advance('1d');
    expect(Math.abs(Number(await bench.read('3/1/1')) - setpoint)).toBeLessThan(0.6);
  }
  const winds = bench.takeSent().filter((line) => line.includes('4/2/1'));
  expect(Math.max(...winds.map((line) => Number(line.split(' ')[2])))).toBeLessThan(15);
});
