import fs from 'node:fs';
import path from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { inspectConfigFile } from '../../src/lib/check/config-file';
import { groupAddress, knxproj } from '../importers/ets/fixtures.mjs';
import { KNX, knx } from '../support/cli';
import { needNamespaces, startKnxNetwork } from '../support/knxd';
import { scratchFolder } from '../support/scratch';
import { until } from '../support/until';

const CSV = '"Lights";"1/-/-"\n"Hall";"1/1/1";"";"";"";"DPST-1-1"\n"Dawn";"1/1/2"\n';
const MINE =
  '<config>\n  <objects>\n    <object id="hall" gad="1/1/1">Hall</object>\n  </objects>\n  <!-- mine -->\n</config>\n';

function folderWith(files: Record<string, string | Uint8Array>) {
  const cwd = scratchFolder(files);
  return {
    cwd,
    run: (words: string, env = {}) =>
      knx(['conf', 'import', ...words.split(' ')], { cwd, env: { KNX_PROJECT_PASSWORD: undefined, ...env } }),
    text: (name: string) => fs.readFileSync(path.join(cwd, name), 'utf8'),
  };
}

function house(): Promise<Buffer> {
  const members = [
    ['SwitchOnOff', 1],
    ['InfoOnOff', 2],
  ].map(([role, n]) => `<GroupAddressRef Role="${role}" RefId="P-0001-0_GA-${n}"/>`);
  return knxproj({
    password: 'secret',
    spaces: `<Space Type="Room" Name="Hall"><Function>${members.join('')}</Function></Space>`,
    addresses: [
      groupAddress(1, 'Lamp', 'DatapointType="DPST-1-1"'),
      groupAddress(2, 'Lamp status', 'DatapointType="DPST-1-11"'),
      groupAddress(3, 'Blind', 'DatapointType="DPST-1-8"'),
      groupAddress(4, 'Odd', 'DatapointType="DPST-9-999" Key="a2V5"'),
      groupAddress(5, 'Untyped'),
    ].join(''),
  });
}

it('prints the configuration, and lists what has no type on standard error', async () => {
  const { code, stdout, stderr } = await folderWith({ 'a.csv': CSV }).run('a.csv');
  expect(code).toBe(0);
  expect(stdout).toMatch(/^<\?xml[^]*<object id="Lights.Hall" gad="1\/1\/1" type="1.001">Hall<\/object>/);
  expect(stderr).toMatch(/1\/1\/2 +Dawn \(no type in ETS\)\nImported 2 addresses: 1 object, 1 without a type.\n$/);
});

it('writes a file in which the checker finds nothing', async () => {
  const { cwd, run } = folderWith({ 'house.knxproj': await house() });
  const { code, stdout, stderr } = await run('house.knxproj -o linknx.xml', { KNX_PROJECT_PASSWORD: 'secret' });
  expect({ code, stdout }).toEqual({ code: 0, stdout: '' });
  expect(stderr).toMatch(/KNX Data Secure.*1\/1\/4[^]*knx daemon --config linknx.xml/);
  expect((await inspectConfigFile(path.join(cwd, 'linknx.xml'))).findings).toEqual([]);
});

it('reports in JSON', async () => {
  const { stdout } = await folderWith({ 'a.csv': CSV }).run('a.csv --json');
  expect(JSON.parse(stdout)).toMatchObject({
    format: 'csv',
    addresses: 2,
    objects: 1,
    untyped: [{ gad: '1/1/2', name: 'Dawn', reason: 'no type in ETS' }],
    config: expect.stringContaining('Lights.Hall'),
  });
});

it('fails with a message for each cause, and writes nothing', async () => {
  const archive = await house();
  const { cwd, run } = folderWith({ whole: archive, half: archive.subarray(0, 400), letter: 'Dear Sir' });
  for (const [words, message] of [
    ['whole', 'whole is protected by a password'],
    ['whole --password wrong', 'Wrong password for whole'],
    ['half', 'half is truncated'],
    ['letter', 'letter is not an ETS export'],
    ['absent', 'Cannot read absent'],
  ]) {
    expect(await run(`${words} -o out.xml`)).toMatchObject({ code: 3, stderr: expect.stringContaining(message) });
  }
  expect(fs.readdirSync(cwd).sort()).toEqual(['half', 'letter', 'whole']);
});

it("replaces an earlier import, but somebody's work only by force", async () => {
  const { run, text } = folderWith({ 'a.csv': CSV, 'b.csv': CSV.replace('Hall', 'Porch'), 'mine.xml': MINE });
  await run('a.csv -o out.xml');
  await run('b.csv -o out.xml');
  expect(text('out.xml')).toContain('Lights.Porch');
  for (const words of ['a.csv -o mine.xml', 'a.csv --merge out.xml -o mine.xml']) {
    expect(await run(words)).toMatchObject({ code: 2, stderr: expect.stringMatching(/--merge mine.xml.*--force/) });
  }
  expect(text('mine.xml')).toBe(MINE);
  await run('a.csv -o mine.xml --force');
  expect(text('mine.xml')).toContain('Lights.Hall');
});

it('previews a merge, and then makes it', async () => {
  const { run, text } = folderWith({ 'a.csv': `${CSV}"Fan";"1/1/3";"";"";"";"DPT-1"`, 'mine.xml': MINE });
  const preview = await run('a.csv --merge mine.xml');
  expect(preview.stderr).toMatch(/added +1\/1\/3 +Lights.Fan[^]*1 added, 0 changed[^]*mine.xml is unchanged/);
  expect(text('mine.xml')).toBe(MINE);
  expect((await run('a.csv --merge mine.xml -o ./mine.xml')).code).toBe(0);
  expect(text('mine.xml')).toBe(preview.stdout);
  expect(text('mine.xml')).toMatch(/id="hall"[^]*id="Lights.Fan"[^]*<!-- mine -->/);
});

it("runs a house through knxd's tunnel in two commands", async (context) => {
  needNamespaces(context);
  const { cwd, run } = folderWith({ 'house.knxproj': await house() });
  const { knxd, client } = await startKnxNetwork();
  const heard = await knxd.listen();
  await run('house.knxproj -o linknx.xml --password secret');
  const words = ['daemon', '--config', 'linknx.xml', '--bus', 'tunnel://192.0.2.1', '-v', 'info'];
  const daemon = client.spawn(process.execPath, [KNX, ...words], { cwd });
  onTestFinished(() => void daemon.kill('SIGKILL'));
  let log = '';
  daemon.stderr.on('data', (text) => (log += text));
  await until('the tunnel', () => / is running /.test(log) && /connected/i.test(log));

  const ask = (...args: string[]) => client.run(process.execPath, [KNX, ...args, '-s', '127.0.0.1:1028']);
  await ask('write', 'Lights.GroundFloor.Blind', 'down');
  await ask('write', 'Lights.GroundFloor.Blind', 'down');
  await expect.poll(() => heard.filter((telegram) => telegram.includes('1/1/3'))).toHaveLength(2);
  await knxd.send('write 1/1/2 :01');
  await expect.poll(async () => (await ask('read', 'Lights.GroundFloor.Lamp', '--value-only')).stdout).toBe('on\n');
});

it('prints a file in which the check finds nothing, and makes no folder for it', async () => {
  const { cwd, run } = folderWith({ 'house.csv': CSV });
  fs.writeFileSync(path.join(cwd, 'linknx.xml'), (await run('house.csv')).stdout);
  const { stdout, stderr } = await knx(['conf', 'check', 'linknx.xml'], { cwd });
  expect(stdout + stderr).toContain('no faults found');
  expect(fs.readdirSync(cwd).sort()).toEqual(['house.csv', 'linknx.xml']);
});
