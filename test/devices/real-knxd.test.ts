import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { installedFile } from '../../src/lib/base/installation';
import { createDevice } from '../../src/lib/devices/skeleton';
import { KNX, startKnx } from '../support/cli';
import { Host, needNamespaces, startKnxd, startKnxNetwork } from '../support/knxd';
import { scratchFolder } from '../support/scratch';

const TIMER = installedFile('examples/devices/light-timer.ts');

/** The actuator of the timer's light. It is plain JavaScript, and has no individual address. */
const ACTUATOR = `
import { ETS, FunctionalBlock, Stack } from 'knx-toolbox';
class Relay extends FunctionalBlock {
  dp = this.datapoints({
    cmd: { access: 'input', type: '1.001' },
    state: { access: 'output', type: '1.001', default: 'Off' },
  });
  init() {
    this.dp.cmd.onUpdate(({ newValue }) => (this.dp.state.value = newValue));
  }
  shutdown() {
    this.dp.state.send();
  }
}
const stack = new Stack();
new ETS(stack).register(Relay, { name: 'relay', links: { cmd: '1/1/1', state: '1/2/1' } });
await stack.mainLoop();
`;

it('switches a light off, also after knxd has restarted', async (context) => {
  const knxd = await startKnxd(context);
  const device = startKnx(['device', 'run', TIMER, '--bus', knxd.url]);
  const connections = () => device.stderr.match(/onnected to/g)?.length;
  for (const round of [1, 2]) {
    await expect.poll(connections).toBe(round);
    const heard = await knxd.listen();
    await knxd.send('write 1/3/1 0001');
    // The timer needs a change. Sent just before the kill, this "off" could die with knxd.
    await knxd.send('write 1/2/1 :00');
    await knxd.send('write 1/2/1 :01');
    await expect.poll(() => heard).toContain('write 1/1/1 :00');
    await knxd.kill();
    if (round === 1) await knxd.start();
  }
  expect(await device.stop()).toBe(0);
});

it('lets a plain script and a device under knx talk to each other', async (context) => {
  const knxd = await startKnxd(context);
  const heard = await knxd.listen();
  const folder = path.join(scratchFolder(), 'relay');
  await createDevice(folder);
  fs.writeFileSync(path.join(folder, 'relay.js'), ACTUATOR);
  const script = new Host().spawn(process.execPath, ['relay.js'], {
    cwd: folder,
    env: { ...process.env, KNX_BUS: knxd.url },
  });
  await expect.poll(() => knxd.send('read 1/2/1').then(() => heard)).toContain('response 1/2/1 :00');
  const timer = startKnx(['device', 'run', TIMER, '--bus', knxd.url]);
  await expect.poll(() => timer.stderr).toContain('onnected to');

  await knxd.send('write 1/3/1 0001');
  await knxd.send('write 1/1/1 :01');
  const writes = () => heard.filter((line) => line.startsWith('write')).slice(1);
  await expect.poll(writes).toEqual(['write 1/1/1 :01', 'write 1/2/1 :01', 'write 1/1/1 :00', 'write 1/2/1 :00']);

  script.kill('SIGTERM');
  await expect.poll(() => script.exitCode).toBe(0);
  await expect.poll(() => writes().slice(4)).toEqual(['write 1/2/1 :00']);
});

it.for(['tunnel://192.0.2.1', 'routing://'])('runs on %s', async (url, context) => {
  needNamespaces(context);
  const { knxd, client } = await startKnxNetwork();
  const heard = await knxd.listen();
  client.spawn(process.execPath, [KNX, 'device', 'run', TIMER, '--bus', url]);
  await expect.poll(() => heard).toContain('read 1/2/1');
  await knxd.send('write 1/3/1 0001');
  await knxd.send('response 1/2/1 :01');
  await expect.poll(() => heard).toContain('write 1/1/1 :00');
});
