// Holds docs/daemon.md to its word. No systemd is started: the tests take its part.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { KNX, knx, startDaemon, startKnx } from '../support/cli';
import { needPrograms } from '../support/programs';
import { freePort, scratchFolder } from '../support/scratch';

const MANUAL = fs.readFileSync(path.join(import.meta.dirname, '../../docs/daemon.md'), 'utf8');
const blocksUnder = (heading: string) =>
  Array.from(
    MANUAL.split(`## ${heading}\n`)[1]
      .split('\n## ')[0]
      .matchAll(/^```\w+\n([^]*?)^```$/gm),
    ([, code]) => code,
  );
const [UNIT] = blocksUnder('With systemd');

async function notifySocket() {
  const file = path.join(scratchFolder(), 'notify');
  const socat = spawn('socat', ['-u', `UNIX-RECV:${file}`, '-']);
  onTestFinished(() => void socat.kill());
  let heard = '';
  socat.stdout.on('data', (data) => (heard += data));
  await expect.poll(() => fs.existsSync(file)).toBe(true);
  return { file, heard: () => heard.match(/(READY|WATCHDOG|STOPPING)=1/g) ?? [] };
}

describe('the unit', () => {
  it('passes systemd-analyze without a remark', (context) => {
    needPrograms(context, 'systemd-analyze');
    const unit = UNIT.replace('/usr/local/bin/knx', `${process.execPath} ${KNX}`);
    const file = path.join(scratchFolder({ 'knx.service': unit }), 'knx.service');
    const { status, stderr } = spawnSync('systemd-analyze', ['verify', file], { encoding: 'utf8' });
    expect([status, stderr.split('\n').filter((line) => line.includes('knx.service'))]).toEqual([0, []]);
    expect(UNIT).toMatch(/^Type=notify\nNotifyAccess=all\nWatchdogSec=/m);
  });

  it('hears that the daemon is ready, alive and stopping, and commands do not get its socket', async (context) => {
    needPrograms(context, 'systemd-notify', 'socat');
    const { file, heard } = await notifySocket();
    const house = await startDaemon('', { env: { NOTIFY_SOCKET: file, WATCHDOG_USEC: '900000' } });
    await expect.poll(() => heard().filter((message) => message === 'WATCHDOG=1').length).toBeGreaterThan(1);
    expect(heard()).toContain('READY=1');
    await house.knx(['execute', '--action', `<action type="shell-cmd" cmd="env > '${house.dir}/env'"/>`]);
    const environment = () => fs.readFileSync(path.join(house.dir, 'env'), 'utf8');
    await expect.poll(environment).toContain('PATH=');
    expect(environment()).not.toMatch(/NOTIFY_SOCKET|WATCHDOG/);
    expect(await house.process.stop()).toBe(0);
    await expect.poll(heard).toContain('STOPPING=1');
  });

  it('hears nothing of a start that fails', async (context) => {
    needPrograms(context, 'systemd-notify', 'socat');
    const { file, heard } = await notifySocket();
    const env = { NOTIFY_SOCKET: file };
    expect((await knx(['daemon', '--config', `${file}.xml`], { env })).code).toBe(3);
    execFileSync('systemd-notify', ['--no-block', 'WATCHDOG=1'], { env: { ...process.env, ...env } });
    await expect.poll(heard).toEqual(['WATCHDOG=1']);
  });
});

it('a backup, its restore and a move keep values, history and a pending timer', async (context) => {
  needPrograms(context, 'tar', 'faketime');
  const [root, port] = [scratchFolder({ 'srv/.keep': '', 'var/lib/knx/.keep': '' }), await freePort()];
  const inRoot = (text: string) => text.replace(/(?<!\w)\/(?=(etc|var|srv)\/)|(?<=-C )\//g, `${root}/`);
  const config = `<config>
    <services><xmlserver port="${port}"/><persistence type="file" path="/var/lib/knx"/><recorder path="/var/lib/knx/house.db"/></services>
    <objects><object id="Motion" init="off"/><object id="Fan" init="persist" log="true"/></objects>
    <rules><rule id="fan"><condition type="object" id="Motion" value="on" trigger="true"/><actionlist>
      <action type="set-value" id="Fan" value="on"/><action type="set-value" id="Fan" value="off" delay="1h"/>
    </actionlist></rule></rules></config>`;
  fs.mkdirSync(inRoot('/etc/knx'), { recursive: true });
  fs.writeFileSync(inRoot('/etc/knx/linknx.xml'), inRoot(config));

  let daemon: ReturnType<typeof startKnx> | undefined;
  async function start(env = {}) {
    const args = inRoot(/^ExecStart=\S+ (.*)/m.exec(UNIT)![1]).split(' ');
    const running = (daemon = startKnx([...args, '-v', 'info'], { env }));
    await expect.poll(() => running.stderr).toContain(' is running ');
  }
  async function follow(steps: string) {
    for (const step of steps.replaceAll('sudo ', '').trim().split('\n')) {
      if (step === 'systemctl stop knx') await daemon?.stop();
      else if (step === 'systemctl start knx') await start();
      else {
        expect(inRoot(step).replaceAll(root, 'ROOT')).not.toMatch(/systemctl|[ |']\//);
        execFileSync('sh', ['-c', inRoot(step)], { cwd: root });
      }
    }
  }
  const ask = async (...words: string[]) => (await knx([...words, '-s', `127.0.0.1:${port}`])).stdout;
  const state = async () => {
    const [{ action, due }, ...others] = JSON.parse(await ask('why', '--json'));
    const [fan, history, motion] = [
      await ask('read', 'Fan'),
      await ask('history', 'Fan'),
      await ask('history', 'Motion'),
    ];
    return { action, due: Date.parse(due), others, fan, history, motion };
  };

  await start();
  await ask('write', 'Motion', 'on');
  const before = await state();
  expect(before).toMatchObject({
    fan: 'Fan  on\n',
    history: expect.stringContaining('on'),
    motion: expect.stringContaining('on'),
  });
  const expected = { ...before, due: expect.closeTo(before.due, -3.3), motion: expect.stringContaining(before.motion) };

  const [backup, restore, move] = blocksUnder('Backup and moving');
  await follow(backup);
  await daemon?.stop();
  for (const folder of ['/etc/', '/var/']) fs.rmSync(inRoot(folder), { recursive: true });
  await follow(restore);
  expect(await state()).toMatchObject(expected);
  await follow(move);
  expect(await state()).toMatchObject(expected);
  expect(fs.readdirSync(inRoot('/srv/knx'))).toEqual(expect.arrayContaining(['.knx-journal', 'Fan', 'house.db']));

  await daemon?.stop();
  fs.rmSync(inRoot('/var/'), { recursive: true });
  const LD_PRELOAD = execFileSync('faketime', ['-f', '+0', 'printenv', 'LD_PRELOAD'], { encoding: 'utf8' }).trim();
  await start({
    LD_PRELOAD,
    FAKETIME: `+${Math.ceil((before.due - Date.now()) / 1000)}`,
    FAKETIME_DONT_FAKE_MONOTONIC: '1',
  });
  await expect.poll(() => ask('read', 'Fan')).toBe('Fan  off\n');
});
