import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startDaemon } from '../support/cli';
import { rawClient } from '../support/raw-client';
import { scratchFolder } from '../support/scratch';
import { filesIn, open, TEXT } from './open';

const HOUSE = `<objects>
    <object id="Meter" type="12.xxx" init="persist"/><object id="Mode" type="7.xxx" init="persist"/>
    <object id="Pump" init="off"/><object id="Fan" init="off"/>
  </objects>
  <rules><rule id="pump"><condition type="object" id="Pump" value="on" trigger="true"/>
    <actionlist><action type="set-value" id="Pump" value="off" delay="1h"/></actionlist></rule></rules>`;
const later = (id: string) =>
  `<execute details="true" timeout="1ms"><action type="set-value" id="${id}" value="on" delay="1h" note="${'x'.repeat(400)}"/></execute>`;

test('a folder that takes the place of the first is read, with its pending actions', async () => {
  const house = await startDaemon(HOUSE, { services: '<persistence type="file" path="{dir}/store"/>' });
  const at = (name: string) => path.join(house.dir, name);
  const ask = async (request: string) => (await rawClient(house.port)).ask(request);
  await ask(
    '<write><object id="Meter" value="52000"/><object id="Mode" value="1"/><object id="Pump" value="on"/></write>',
  );
  await ask(later('Fan'));
  await house.process.stop();
  fs.renameSync(at('store'), at('disk'));
  fs.mkdirSync(at('bare'));
  fs.symlinkSync('bare', at('store'));

  await house.start();
  await ask('<execute><action type="formula" id="Meter" x="Meter" c="1"/></execute>');
  await ask('<write><object id="Mode" value="2"/></write>');
  await ask(later('Pump'));
  await expect.poll(() => fs.existsSync(at('store/Meter'))).toBe(true);
  fs.symlinkSync('disk', at('next'));
  fs.renameSync(at('next'), at('store'));

  const expectAllPending = () =>
    expect
      .poll(async () => (await ask('<query name="pending"/>')).match(/set \w+ to \w+/g)?.sort())
      .toEqual(['set Fan to on', 'set Pump to off', 'set Pump to on']);
  await expect.poll(() => ask('<read><object id="Meter"/></read>')).toContain('>52000<');
  await expectAllPending();
  await house.process.stop();
  expect(['Meter', 'Mode'].map((id) => fs.readFileSync(at(`disk/${id}`), 'utf8'))).toEqual(['52000', '2']);
  await house.start();
  await expectAllPending();
});

test.for([0, 400])('a pending script runs after a late mount, however it is spelt (padding: %i)', async (padding) => {
  const house = await startDaemon(HOUSE, { services: '<persistence type="file" path="{dir}/store"/>' });
  const at = (name: string) => path.join(house.dir, name);
  const ask = async (request: string) => (await rawClient(house.port)).ask(request);
  const script = `<action type="Script" delay="3s" note="${'x'.repeat(padding)}">set("Fan", "on")</action>`;
  await ask(`<execute details="true" timeout="1ms">${script}</execute>`);
  await house.process.stop();
  fs.renameSync(at('store'), at('disk'));
  fs.mkdirSync(at('bare'));
  fs.symlinkSync('bare', at('store'));

  await house.start();
  fs.symlinkSync('disk', at('next'));
  fs.renameSync(at('next'), at('store'));
  await expect.poll(() => ask('<read><object id="Fan"/></read>')).toContain('>on<');
});

test('while its disk is unmounted, changes wait, and nothing is read or written under the mount point', async (context) => {
  const [folder, disk] = [scratchFolder({ t: 'hidden' }), scratchFolder({ t: 'real' })];
  const mount = () => spawnSync('mount', ['--bind', disk, folder]).status === 0;
  const unmount = () => spawnSync('umount', ['-l', folder]);
  if (!mount()) context.skip('this user cannot mount');
  onTestFinished(() => void unmount());
  const late: unknown[] = [];
  const { storage, tick } = await open(filesIn(folder), { withJournal: true, onLateValues: (ids) => late.push(ids) });
  await storage.load(['t']);
  unmount();
  storage.save('t', 'new', TEXT);
  await expect.poll(() => tick().problem).toContain('is no longer mounted');
  expect(fs.readdirSync(folder)).toEqual(['t']);
  mount();
  await expect.poll(tick).toMatchObject({ state: 'ok', waiting: 0 });
  expect([late, fs.readFileSync(path.join(disk, 't'), 'utf8')]).toEqual([[], 'new']);
});

test("a callback file's state, timers and counts come back with the folder", async () => {
  const source = `import { object, on, state, timer } from 'knx-toolbox/automation';
const [runs, who] = [state('runs', 0), state('who', '')];
const off = timer('off', () => undefined);
on('Pump', { to: true }, () => { runs.value += 100; who.value = 'pump'; off.start('1h', 'kept'); off.start('1h', 'cancelled'); console.log('pump'); });
on('Pump', { to: true, for: '2h' }, () => undefined);
on('Fan', { to: true }, () => { runs.value += 1; who.value = 'fan'; object('Meter').value += 1; off.cancel('cancelled'); console.log('fan'); });
on('Mode', { to: 7 }, () => console.log('has', runs.value, who.value, object('Meter').value));`;
  const house = await startDaemon(HOUSE.replace(/<rules>.*/s, ''), {
    services: '<persistence type="file" path="{dir}/store"/>',
    files: { 'house.ts': source },
    args: ['-f', 'house.ts'],
  });
  expect(house.process.stderr).toContain(' is running 4 objects and 4 rules');
  const at = (name: string) => path.join(house.dir, name);
  const ask = async (request: string) => (await rawClient(house.port)).ask(request);
  await ask('<write><object id="Meter" value="52000"/><object id="Pump" value="on"/></write>');
  await expect.poll(() => house.process.stdout).toContain('pump');
  await house.process.stop();
  fs.renameSync(at('store'), at('disk'));
  fs.mkdirSync(at('bare'));
  fs.symlinkSync('bare', at('store'));

  await house.start();
  await ask('<write><object id="Fan" value="on"/></write>');
  await expect.poll(() => house.process.stdout).toContain('fan');
  fs.symlinkSync('disk', at('next'));
  fs.renameSync(at('next'), at('store'));

  await expect.poll(async () => (await ask('<query name="pending"/>')).match(/for \w+/g)).toEqual(['for kept']);
  await expect.poll(() => ask('<read><object id="Meter"/></read>')).toContain('>52000<');
  await ask('<write><object id="Mode" value="7"/></write>');
  await expect.poll(() => house.process.stdout).toContain('has 100 fan 52000');
  expect(house.process.stderr).toContain('The state "runs" goes back to its stored value');
  const { condition } = JSON.parse((await house.knx(['why', '--rule', 'house.ts:5', '--json'])).stdout);
  expect(Date.parse(condition.nextRun)).toBeGreaterThan(Date.now());
});
