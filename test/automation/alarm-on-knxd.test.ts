// The cookbook's alarm, with a daemon and a communicator on a real knxd.
import { once } from 'node:events';
import fs from 'node:fs';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { SMTPServer } from 'smtp-server';
import { expect, onTestFinished, test, type TestContext } from 'vitest';
import { installedFile } from '../../src/lib/base/installation';
import { startDaemon } from '../support/cli';
import { startKnxd } from '../support/knxd';
import { freePort } from '../support/scratch';
import { startCommunicator } from './rig';

const ENTRY_DELAY = 8000;
const [ARM, DISARM, OPEN_DOOR] = ['write 6/1/1 01', 'write 6/1/1 00', 'write 4/0/3 :01'];
const [SIREN_ON, SIREN_OFF] = ['write 6/1/2 :01', 'write 6/1/2 :00'];
const example = (name: string) => fs.readFileSync(installedFile('examples/cookbook', name), 'utf8');

async function startMailServer() {
  const mails: string[] = [];
  const server = new SMTPServer({
    disabledCommands: ['AUTH', 'STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 1,
    onData: (stream, _, done) => void text(stream).then((mail) => done(void mails.push(mail))),
  }).on('error', () => undefined);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => new Promise<void>((closed) => server.close(closed)));
  return { mails, port: (server.server.address() as AddressInfo).port };
}

/** The alarm was armed, the door has opened, and both processes were killed. The daemon is back. */
async function killedDuringTheDelay(context: TestContext) {
  const knxd = await startKnxd(context);
  const [heard, { mails, port: mailPort }, port] = await Promise.all([knxd.listen(), startMailServer(), freePort()]);
  // Nobody here answers a read, and the alarm's own should not wait behind those of the start.
  const objects = /<objects>[^]*<\/objects>/.exec(example('linknx.xml'))![0].replaceAll('ui"', 'u"');
  const house = await startDaemon(objects, {
    services: `<knxconnection url="${knxd.url}"/><persistence type="file" path="{dir}/store" journal="{dir}/journal"/>
      <emailserver type="smtp" host="127.0.0.1:${mailPort}" from="house@example.org"/>`,
    files: { 'alarm.ts': example('alarm.ts').replace('30_000', String(ENTRY_DELAY)), 'store/.keep': '' },
  });
  const startCallbacks = () => startCommunicator(house.dir, port, ['alarm.ts', '-l', `127.0.0.1:${house.port}`]);
  const stored = (file: string) => () => fs.readFileSync(path.join(house.dir, file), 'utf8');
  const isOnBus = () => expect.poll(() => house.process.stderr).toMatch(/connected to/i);
  const communicator = await startCallbacks();
  await isOnBus();
  await knxd.send(ARM);
  await expect.poll(stored('store/Alarm.Mode')).toContain('1');
  const due = Date.now() + ENTRY_DELAY;
  await knxd.send(OPEN_DOOR);
  await expect.poll(stored('journal')).toMatch(/timer\/.*entry/);
  await Promise.all([communicator.stop('SIGKILL'), house.process.stop('SIGKILL')]);
  expect(heard).not.toContain(SIREN_ON);
  await house.start();
  await isOnBus();
  return { knxd, house, heard, mails, due, startCallbacks };
}

test('it sounds on time although both processes were killed', { timeout: 120_000 }, async (context) => {
  const { heard, mails, due, startCallbacks } = await killedDuringTheDelay(context);
  await startCallbacks();
  const earliest = Math.max(due, Date.now());
  await expect.poll(() => heard).toContain(SIREN_ON);
  expect(Date.now()).toBeGreaterThanOrEqual(due);
  // Loose, for a busy machine. The recipe's simulated test has the very second.
  expect(Date.now()).toBeLessThan(earliest + ENTRY_DELAY);
  await expect.poll(() => mails).toEqual([expect.stringContaining('Subject: Alarm: Door.Front')]);
});

test('it stays silent if it was disarmed before the communicator was back', { timeout: 120_000 }, async (context) => {
  const { knxd, house, heard, mails, due, startCallbacks } = await killedDuringTheDelay(context);
  await knxd.send(DISARM);
  await expect.poll(Date.now).toBeGreaterThan(due);
  const communicator = await startCallbacks();
  await expect.poll(() => heard).toContain(SIREN_OFF);
  // A clean stop ends the calls that wait.
  await communicator.stop();
  expect(JSON.parse((await house.knx(['list', '--timers', '--json'])).stdout)).toEqual([]);
  expect([heard.includes(SIREN_ON), mails]).toEqual([false, []]);
});
