import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { knx, startDaemon, startKnx } from '../support/cli';
import { rawClient } from '../support/raw-client';
import { freePort, scratchFolder } from '../support/scratch';

const services = '<persistence type="file" path="{dir}/store"/>';
const pump = (delay: string, type = '7.xxx') => `<objects>
    <object id="Pump" init="persist" log="true"/><object id="Level" type="${type}"/>
  </objects>
  <rules><rule id="pump"><condition type="object" id="Pump" value="on" trigger="true"/>
    <actionlist><action type="set-value" id="Pump" value="off" delay="${delay}"/></actionlist></rule></rules>`;

const contentOf = (folder: string) =>
  fs
    .readdirSync(folder, { recursive: true, withFileTypes: true })
    .map((entry) => [entry.name, entry.isFile() && fs.readFileSync(path.join(entry.parentPath, entry.name), 'utf8')]);

test('one engine holds a journal, commands work beside it, and a crash frees it', async () => {
  const house = await startDaemon(pump('1h'), { services });
  const copy = path.join(house.dir, 'copy.xml');
  fs.writeFileSync(copy, fs.readFileSync(house.file, 'utf8').replace(`${house.port}`, `${await freePort()}`));
  expect(await knx(['daemon', '--config', copy])).toMatchObject({
    code: 3,
    stderr: expect.stringContaining(`Another engine (process ${house.process.child.pid}) is using the journal`),
  });
  expect(await knx(['write', 'Pump', 'off', '--config', copy])).toMatchObject({ code: 0 });
  await house.process.stop('SIGKILL');
  await house.start();
});

test("a reload onto another engine's journal changes nothing", async () => {
  const [house, other] = await Promise.all([1, 2].map(() => startDaemon(pump('1h'), { services })));
  await house.knx(['write', 'Pump', 'on']);
  const moved = fs.readFileSync(house.file, 'utf8').replace(house.dir, other.dir);
  fs.writeFileSync(house.file, moved.replace(`${house.port}`, `${await freePort()}`));
  expect(await house.knx(['conf', 'reload'])).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('Another engine'),
  });
  await expect
    .poll(() => fs.readFileSync(path.join(house.dir, 'store/.knx-journal'), 'utf8'))
    .toContain('set Pump to off');
  expect((await house.knx(['why', 'Pump'])).stdout).toContain('set Pump to off');
});

test('on the virtual bus, the shell and commands read the store of a real house and write nothing', async () => {
  const house = await startDaemon(`${pump('1h')}`, {
    services: `${services}<knxconnection url="local:{dir}/no-knxd"/>`,
    files: { 'store/Pump': 'off' },
  });
  const trial = path.join(house.dir, 'trial.xml');
  const logging = `<logging output="${house.dir}/log"/></config>`;
  fs.writeFileSync(trial, fs.readFileSync(house.file, 'utf8').replace('</config>', logging));
  await expect.poll(() => fs.existsSync(path.join(house.dir, 'store/.knx-journal'))).toBe(true);
  const before = contentOf(house.dir);
  const flags = ['--config', trial, '--bus', 'virtual:'];
  const env = { HOME: scratchFolder() };
  expect(await knx(['shell', ...flags, '-v', 'info'], { input: 'Pump\nPump = on\nPump\n', env })).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/off\n.*on\n$/s),
    stderr: expect.stringMatching(/already in use. The sandbox goes without it.*This is a sandbox/s),
  });
  expect(await knx(['write', 'Level', '5', ...flags])).toMatchObject({ code: 0 });
  expect(await knx(['write', 'Pump', 'off', ...flags])).toMatchObject({ code: 0 });
  expect(contentOf(house.dir)).toEqual(before);
});

test('a reload says what it has dropped, and a save what it has displaced', async () => {
  const house = await startDaemon(pump('20m'), { services });
  const client = await rawClient(house.port);
  await client.ask('<write><config><objects><object id="Extra"/></objects></config></write>');
  await client.ask('<write><object id="Pump" value="on"/><object id="Level" value="7"/></write>');
  house.edit(pump('15m', '9.001'));
  expect((await house.knx(['conf', 'reload'])).stderr.split('\n')).toEqual([
    'Warning: Rule "pump": "set Pump to off" was pending, and is dropped',
    'Warning: The value "7" of "Level" is dropped: its type has changed',
    'Warning: The changes that clients had made and not saved are undone: object "Extra"',
    '',
  ]);
  for (const delay of ['1m', '2m']) {
    house.edit(pump(delay));
    const { stdout, stderr } = await house.knx(['conf', 'save', '--json']);
    const { displaced } = JSON.parse(stdout);
    expect(stderr).toContain(`edited since the engine read it. That version is kept as ${displaced}`);
    expect(fs.readFileSync(displaced, 'utf8')).toContain(`delay="${delay}"`);
  }
  expect((await house.knx(['conf', 'save'])).stderr).toBe('');
});

test('with --log-stdout nothing goes to standard error, and the house outlives the reader', async () => {
  const port = await freePort();
  const cwd = scratchFolder({ 'a.xml': `<config><services><xmlserver port="${port}"/></services></config>` });
  const daemon = startKnx(['daemon', '--config', 'a.xml', '--log-stdout'], { cwd });
  await expect.poll(() => daemon.stdout).toMatch(/ is running /);
  daemon.child.stdout.destroy();
  const client = await rawClient(port);
  for (let round = 0; round < 3; round++) expect(await client.ask('<query name="reload"/>')).toContain('success');
  expect([await daemon.stop(), daemon.stderr]).toEqual([0, '']);
});

test("a sandbox starts with a callback file's state, but without its timers", async () => {
  const source = `import { on, state, timer } from 'knx-toolbox/automation';
    const [runs, off] = [state('runs', 0), timer('off', () => undefined)];
    on('Pump', { to: true }, () => { runs.value += 1; off.start('1h'); });
    export const initializeUserScript = () => console.log('has', runs.value, off.remaining());`;
  const house = await startDaemon(pump('20m'), {
    services: `${services}<recorder path="house.db"/>`,
    files: { 'house.ts': source },
    args: ['-f', 'house.ts'],
  });
  await house.knx(['write', 'Pump', 'on']);
  await expect.poll(() => fs.readFileSync(path.join(house.dir, 'store/.knx-journal'), 'utf8')).toContain('timer/');
  const real = fs
    .readFileSync(house.file, 'utf8')
    .replace(/<knxconnection[^>]*>|(?=<persistence)/, '<knxconnection url="ip:127.0.0.1:9"/>');
  fs.writeFileSync(path.join(house.dir, 'real.xml'), real);
  const { stdout, stderr } = await knx(['shell', '--config', 'real.xml', '--bus', 'virtual:', '-f', 'house.ts'], {
    cwd: house.dir,
    input: 'why Pump --at now\n',
  });
  expect(stdout + stderr).toContain('has 1 undefined');
  expect(stderr).toContain('It is a sandbox');
});
