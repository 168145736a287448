import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { DeviceBench } from '../../src/lib/devices/bench';
import { knx } from '../support/cli';
import { scratchFolder } from '../support/scratch';
import { houseOf, xmlOf } from './houses';

const IMPORT = `import { EngineClient, Linknx, transportTo } from 'knx-toolbox';\n`;

/** Stands where a live engine would, also as the default one, and counts who comes. */
async function liveEngine() {
  const live = { port: 0, connections: 0 };
  const server = net.createServer((socket) => {
    live.connections += 1;
    socket.destroy();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  live.port = (server.address() as net.AddressInfo).port;
  vi.stubEnv('KNX_SERVER', `127.0.0.1:${live.port}`);
  onTestFinished(() => {
    server.close();
    vi.unstubAllEnvs();
  });
  return live;
}

const fileOf = (source: string) => path.join(scratchFolder({ 'file.ts': IMPORT + source }), 'file.ts');

test.for([
  `new Linknx(linknx.host, linknx.port).getObject('lamp').value = true`,
  `early.getObject('lamp').value = true`,
  `await new EngineClient(transportTo({})).writeTexts([['lamp', 'on']])`,
])('a callback gets the simulated house with %s', async (line) => {
  const live = await liveEngine();
  const callbacks = fileOf(`import { on } from 'knx-toolbox/automation';
    const early = new Linknx('127.0.0.1', ${live.port});
    on('motion', async ({ linknx }) => { ${line}; });`);
  const house = await houseOf(xmlOf(''), { callbacks });
  await house.fromBus('motion', true);
  expect([house.read('lamp'), live.connections]).toEqual([true, 0]);
});

test('a device gets no engine, in a house or on a bench', async () => {
  const live = await liveEngine();
  const device = fileOf(`new Linknx().getObject('lamp').value = true;`);
  await expect(houseOf(xmlOf(''), { devices: [device] })).rejects.toThrow('A simulation does not connect');
  await expect(DeviceBench.load(device)).rejects.toThrow('A simulation does not connect');
  expect(live.connections).toBe(0);
});

test('conf check runs a top level without the live engine', async () => {
  const live = await liveEngine();
  const source = `${IMPORT}new Linknx('127.0.0.1', ${live.port}).getObject('lamp').value = true;`;
  const cwd = scratchFolder({ 'callbacks.ts': source, 'linknx.xml': xmlOf('') });
  const { code } = await knx(['conf', 'check', 'callbacks.ts', '--config', 'linknx.xml'], { cwd });
  expect([code, live.connections]).toEqual([0, 0]);
});
