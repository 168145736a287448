import { expect, onTestFinished, test } from 'vitest';
import { EngineClient } from '../../src/lib/client/engine-client';
import { transportTo } from '../../src/lib/client/find-engine';
import { startDaemon, startKnx } from '../support/cli';
import { startMockKnxd } from '../support/mock-knxd';
import { rawClient } from '../support/raw-client';
import { freePort } from '../support/scratch';
import { objects } from '../support/xml';

const LIBRARY = new URL('../../dist/index.js', import.meta.url).href;

async function startHouse(services = '') {
  const knxd = await startMockKnxd();
  const house = await startDaemon(
    objects('<object id="Lamp" gad="1/1/1" init="off"/><object id="Cellar" type="9.001" gad="1/1/2"/>'),
    { services: `<knxconnection url="${knxd.url}"/>${services}` },
  );
  const client = new EngineClient(transportTo({ server: `127.0.0.1:${house.port}` }));
  onTestFinished(() => client.close());
  const busIs = (isUp: boolean) =>
    expect
      .poll(async () => (await client.call('status', {})).bus.state === 'connected', { timeout: 20_000 })
      .toBe(isUp);
  await busIs(true);
  const quality = async (id: string) => (await client.readTexts([id], { ask: false }))[0].quality;
  const cut = () => knxd.stop().then(() => busIs(false));
  return { knxd, house, client, quality, cut, writes: () => knxd.heard.filter((text) => text.startsWith('write')) };
}

test('read and list tell the quality, and a pipe keeps its text', async () => {
  const { knxd, house, quality, cut } = await startHouse();
  expect(await house.knx(['read', 'Cellar'])).toMatchObject({
    code: 0,
    stdout: 'Cellar  0\n',
    stderr: expect.stringContaining('Warning: Cellar is unknown'),
  });
  expect(await house.knx(['read', 'Cellar', '--require-known', '--json'])).toMatchObject({
    code: 3,
    stdout: expect.stringContaining('"quality":"unknown"'),
  });
  knxd.send('write 1/1/2 0c1a');
  await expect.poll(() => quality('Cellar')).toBe('known');
  expect(await house.knx(['read', 'Cellar', '--require-known'])).toEqual({
    code: 0,
    stdout: 'Cellar  21\n',
    stderr: '',
  });
  await cut();
  expect(JSON.parse((await house.knx(['list', 'Cellar', '--json'])).stdout)).toMatchObject([{ quality: 'stale' }]);
  expect((await house.knx(['why', 'Cellar'])).stdout).toContain('Stale: ');
});

test('write sends an unchanged value only with --force, also from a script of the shell', async () => {
  const { house, writes } = await startHouse();
  await house.knx(['shell'], { input: 'Lamp = on\nLamp = on\nwrite Lamp off\nwrite Lamp off --force\n' });
  await expect.poll(writes).toEqual(['write 1/1/1 :01', 'write 1/1/1 :00', 'write 1/1/1 :00']);
});

test('write waits for the bus, and --no-wait and a plain <write> do not', async () => {
  const { knxd, house, quality, cut, writes } = await startHouse();
  await cut();
  expect((await house.knx(['write', 'Cellar', '5', '--no-wait'])).code).toBe(0);
  expect((await house.knx(['write', '2/2/2', 'on', '--type', '1.001', '--no-wait'])).code).toBe(0);
  expect(await (await rawClient(house.port)).ask('<write><object id="Cellar" value="5"/></write>')).toContain(
    'success',
  );
  const waiting = startKnx(['write', 'Lamp', 'on', '-s', `127.0.0.1:${house.port}`]);
  await expect.poll(() => quality('Lamp'), { timeout: 20_000 }).toBe('unsent');
  expect((await house.knx(['status'])).stdout).toMatch(/Not sent +Lamp = on +waiting for the bus/);
  expect(waiting.child.exitCode).toBeNull();
  await knxd.start();
  expect(await waiting.exited).toBe(0);
  await expect.poll(writes).toEqual(['write 1/1/2 01f4', 'write 2/2/2 :01', 'write 1/1/1 :01']);
});

test('a write that waits holds up no other request, and fails if the engine goes away', async () => {
  const { house, client, quality, cut } = await startHouse();
  await cut();
  const outcome = client.write('Lamp', true).catch((error: unknown) => error);
  const other = client.call('deliver', { values: [{ id: 'Cellar', value: 5 }] }).catch((error: unknown) => error);
  await expect.poll(() => Promise.all(['Lamp', 'Cellar'].map(quality))).toEqual(['unsent', 'unsent']);
  await house.process.stop('SIGKILL');
  expect([await outcome, await other]).toMatchObject([{ code: 'connection' }, { code: 'connection' }]);
});

test("the library's objects have a quality, and only write() waits", async () => {
  const { knxd, house, cut, writes } = await startHouse();
  await cut();
  const { Linknx } = await import(LIBRARY);
  const linknx = new Linknx('127.0.0.1', house.port);
  onTestFinished(() => linknx.close());
  const lamp = linknx.getObject('Lamp');
  expect([lamp.quality, linknx.getObject('Cellar').quality]).toEqual(['stale', 'unknown']);
  lamp.value = true;
  expect(lamp.quality).toBe('unsent');
  const written = lamp.write(false).then(() => lamp.quality);
  await knxd.start();
  expect(await written).toBe('known');
  await lamp.write(false, { force: true });
  await expect.poll(writes).toEqual(['write 1/1/1 :01', 'write 1/1/1 :00', 'write 1/1/1 :00']);
});

test('execute fails if a telegram of its actions is given up, and waits for one that may still leave', async () => {
  const { knxd, house, cut, writes } = await startHouse();
  const execute = (attributes: string, ...flags: string[]) =>
    house.knx(['execute', '-a', `<action type="set-value" id="Lamp" value="on" ${attributes}/>`, ...flags]);
  await cut();
  expect(await execute('delay="1ms" catch-up="1ms"')).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('Lamp = on was not sent'),
  });
  expect((await execute('', '--timeout', '1')).stderr).toContain('not done after 1 s');
  expect((await execute('', '--no-wait')).code).toBe(0);
  const waiting = execute('');
  await knxd.start();
  expect((await waiting).code).toBe(0);
  await expect.poll(writes).toContain('write 1/1/1 :01');
});

test('the portserver says OK only once the telegram has left', async () => {
  const port = await freePort();
  const { knxd, client, quality, cut } = await startHouse(`<portserver port="${port}"/>`);
  await cut();
  const replied = fetch(`http://127.0.0.1:${port}/eib/grp/Lamp?val=1`).then(async (reply) => [
    await reply.text(),
    (await client.call('status', {})).bus.state,
  ]);
  await expect.poll(() => quality('Lamp')).toBe('unsent');
  await knxd.start();
  expect(await replied).toEqual(['OK\n', 'connected']);
});
