// Measures a whole house as it runs on a Raspberry Pi: 500 objects, rules, a callback file, stored values, the recorder,
// a page that is open, and a secure tunnel to a mock gateway. It tells the daemon's memory and its share of a core.
// Usage: npm run bench -- house [--seconds 60]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { WebSocket } from 'ws';
import { installedFile } from '../../src/lib/base/installation';
import { SECOND } from '../../src/lib/time/duration';
import { keyringText, PASSWORD, tunnel } from '../bus/secure/keyrings';
import { SecureGateway } from '../bus/secure/secure-gateway';
import { until } from '../support/until';
import { size } from './support/size.mjs';

const { values } = parseArgs({ options: { seconds: { type: 'string', default: size('60', '0.2') } } });
const IDLE_TIME = Number(values.seconds) * SECOND;
const ROOMS = 100;
const ROUNDS = size(20, 1);

const eachRoom = (make: (room: number) => string): string =>
  Array.from({ length: ROOMS }, (_, n) => make(n)).join('\n');

const objectsOf = (n: number): string => `
  <object id="Motion.Room${n}" gad="0/1/${n}" init="off">Motion in room ${n}</object>
  <object id="Lights.Room${n}" gad="0/2/${n}" init="off">Light in room ${n}</object>
  <object id="Window.Room${n}" gad="0/3/${n}" init="off">Window of room ${n}</object>
  <object id="Heating.Room${n}" gad="0/4/${n}" init="persist">Heating of room ${n}</object>
  <object id="Temperature.Room${n}" gad="0/5/${n}" type="9.001" init="20">Temperature of room ${n}</object>`;

const ruleOf = (n: number): string => `
  <rule id="light-${n}">
    <condition type="object" id="Motion.Room${n}" value="on" trigger="true"/>
    <actionlist type="on-true"><action type="set-value" id="Lights.Room${n}" value="on"/></actionlist>
    <actionlist type="on-false"><action type="set-value" id="Lights.Room${n}" value="off"/></actionlist>
  </rule>`;

const configOf = (bus: string): string => `<config>
  <services>
    <xmlserver port="0"/>
    <knxconnection url="${bus}?transport=tcp" send-interval="0" keyring="house.knxkeys" keyring-password="${PASSWORD}"/>
    <persistence type="file" path="values"/>
    <recorder path="house.db"/>
  </services>
  <objects>${eachRoom(objectsOf)}</objects>
  <rules>${eachRoom(ruleOf)}
    <rule id="night">
      <condition type="timer" trigger="true"><at hour="3" min="0"/></condition>
      <actionlist><action type="set-value" id="Lights.Room0" value="off"/></actionlist>
    </rule>
  </rules>
</config>`;

const CALLBACKS = `import { object, on } from 'knx-toolbox/automation';
for (let room = 0; room < ${ROOMS}; room++) {
  const heating = object('Heating.Room' + room);
  on('Window.Room' + room, { to: true }, () => { heating.value = true; });
  on('Window.Room' + room, { to: false }, () => { heating.value = false; });
}`;

const megabytesOf = (pid: number, field: 'VmRSS' | 'VmHWM'): string =>
  (Number(new RegExp(`${field}:\\s*(\\d+)`).exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024).toFixed(
    0,
  );

/** Of all its threads, in milliseconds. */
function cpuTimeOf(pid: number): number {
  const nanoseconds = (thread: string): number =>
    parseInt(fs.readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8'));
  return fs.readdirSync(`/proc/${pid}/task`).reduce((sum, thread) => sum + nanoseconds(thread) / 1e6, 0);
}

/** Each room's sensors speak in turn, and a rule and a callback answer. */
async function live(gateway: SecureGateway): Promise<void> {
  for (let round = 1; round <= ROUNDS; round++) {
    for (let room = 0; room < ROOMS; room++) {
      const send = (middle: number, data: string): void =>
        gateway.client.request(`2900 bce0 1109 ${Buffer.of(middle, room).toString('hex')} ${data}`);
      const answers = gateway.taken.length + 2;
      const answered = new Promise<void>(
        (resolve) => (gateway.onTaken = () => gateway.taken.length >= answers && resolve()),
      );
      send(5, `03 0080 0c${Buffer.of(round).toString('hex')}`);
      for (const middle of [1, 3]) send(middle, `01 008${round % 2}`);
      await answered;
    }
  }
}

async function withDaemon(folder: string, work: (pid: number, page: string) => Promise<void>): Promise<void> {
  const words = [installedFile('bin/run.js'), 'daemon', '--config', 'linknx.xml', '-f', 'callbacks.ts', '--web', '0'];
  const daemon = spawn(process.execPath, words, { cwd: folder, env: { ...process.env, STATE_DIRECTORY: folder } });
  let log = '';
  daemon.stderr.on('data', (text) => (log += text));
  const exited = once(daemon, 'exit');
  const failed = exited.then(() => Promise.reject(new Error(`The daemon has ended: ${log}`)));
  try {
    await Promise.race([failed, until('a running house', () => / is running /.test(log) && /Connected to /.test(log))]);
    await Promise.race([failed, work(daemon.pid!, /http:\/\/[\d.:]+/.exec(log)![0])]);
  } finally {
    daemon.kill();
    await exited;
  }
}

/** As a wall panel does. */
async function openPage(page: string): Promise<WebSocket> {
  await (await fetch(page)).text();
  const socket = new WebSocket(`${page.replace('http', 'ws')}/knx/ws`);
  await once(socket, 'open');
  socket.send('<admin><notification><registerall/></notification></admin>');
  await once(socket, 'message');
  return socket;
}

async function main(): Promise<void> {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'knx-bench-'));
  const gateway = await SecureGateway.start();
  try {
    fs.mkdirSync(path.join(folder, 'values'));
    fs.writeFileSync(path.join(folder, 'linknx.xml'), configOf(gateway.url));
    fs.writeFileSync(path.join(folder, 'house.knxkeys'), keyringText([tunnel('1.1.2', 2)]));
    fs.writeFileSync(path.join(folder, 'callbacks.ts'), CALLBACKS);
    // The first start leaves compiled code for all later ones.
    await withDaemon(folder, () => Promise.resolve());
    await until('a free tunnel', () => !gateway.client);
    await withDaemon(folder, async (pid, page) => {
      const panel = await openPage(page);
      console.log(`Started: ${megabytesOf(pid, 'VmRSS')} MB, after ${cpuTimeOf(pid).toFixed(0)} ms of CPU`);
      await live(gateway);
      console.log(`After ${gateway.taken.length} reactions: ${megabytesOf(pid, 'VmRSS')} MB`);
      // The last values are written, and V8 tidies its heaps.
      await sleep(IDLE_TIME / 2);
      const [startedAt, used] = [performance.now(), cpuTimeOf(pid)];
      await sleep(IDLE_TIME);
      const share = (100 * (cpuTimeOf(pid) - used)) / (performance.now() - startedAt);
      console.log(`Idle: ${share.toFixed(2)}% of a core (target 0.5)`);
      console.log(`Memory: ${megabytesOf(pid, 'VmRSS')} MB, and ${megabytesOf(pid, 'VmHWM')} MB at most (target 140)`);
      panel.terminate();
    });
  } finally {
    await gateway.close();
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

void main();
