#!/usr/bin/env node
// Measures the way from a telegram through a callback and back to the bus, beside pyknx's communicator if one is named.
// Usage: npm run bench -- callback [--peer 'python3 PATH/pyknxcommunicator.py'] [--before PATH/bin/run.js] [--rounds N] [--json]
// It also measures a handler of on() beside 1,000 subscriptions and 1,000 waiting timers, and with --before another knx.
// Both communicators work for the same daemon and the same patched file. The peer gets -c, -l and a Python file.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { encodeTelegram, Rig } from '../conformance/rig.mjs';
import { size } from './support/size.mjs';

const { values } = parseArgs({
  options: {
    peer: { type: 'string' },
    before: { type: 'string' },
    rounds: { type: 'string', default: size('3', '1') },
    json: { type: 'boolean' },
  },
});

const RUN = path.join(import.meta.dirname, '../../bin/run.js');
const KNX = `'${process.execPath}' '${RUN}'`;
const BURST = size(200, 4);
const quantile = (numbers, q) => numbers.toSorted((a, b) => a - b)[Math.floor((numbers.length - 1) * q)];
const others = Array.from({ length: 198 }, (_, i) => `<object id="other${i}" type="9.001" gad="2/0/${i}"/>`);
const config = `<objects>
  <object id="button" type="1.001" gad="1/0/1" init="off" pyknxcallback="follow"/>
  <object id="lamp" type="1.001" gad="1/0/2" init="off"/>${others.join('')}</objects>`;
const files = {
  'callbacks.ts': `export function follow(c) { c.linknx.getObject('lamp').value = c.object.value; }`,
  'declared.ts': `import { object, on } from 'knx-toolbox/automation';
    const lamp = object('lamp');
    on('button', ({ value }) => { lamp.value = value; });`,
  'many.ts': `import { on, timer } from 'knx-toolbox/automation';
    import './declared';
    const waiting = timer('waiting', () => {});
    for (let i = 0; i < 1000; i++) {
      on('other' + (i % 198), { above: i }, () => {});
      waiting.start('1d', 'key' + i);
    }`,
  'callbacks.py': `def follow(c):\n    c.linknx.getObject('lamp').value = c.object.value\n`,
};

const alone = (knx, file) => ({
  command: `${knx} communicator {dir}/${file} -c 127.0.0.1:{rx} --config {config}`,
  isAlone: true,
});

/** Each is a communicator's command, and whether the engine runs inside it. */
const CONTENDERS = {
  knx: { command: `${KNX} communicator {dir}/callbacks.ts -c 127.0.0.1:{rx} -l 127.0.0.1:{port}` },
  'knx --config': alone(KNX, 'callbacks.ts'),
  'on()': alone(KNX, 'declared.ts -n declared'),
  'on(), 1,000 more': alone(KNX, 'many.ts -n declared'),
  ...(values.before && { 'before, --config': alone(`'${process.execPath}' '${values.before}'`, 'callbacks.ts') }),
  ...(values.peer && { peer: { command: `${values.peer} -c 127.0.0.1:{rx} -l 127.0.0.1:{port} {dir}/callbacks.py` } }),
};

async function whenListening(port) {
  for (let attempts = 0; attempts < 3000; attempts++, await sleep(10)) {
    const socket = net.connect(port, '127.0.0.1');
    // pyknx never gets over a connection that closes without a message.
    if (await once(socket, 'connect').catch(() => undefined)) return void socket.on('error', () => {}).end('probe$');
  }
  throw new Error('the communicator did not start');
}

function processFigures(pid) {
  const [user, system] = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
  const megabytes = /VmRSS:\s*(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1024;
  return { cpuMilliseconds: 10 * (Number(user) + Number(system)), megabytes };
}

async function workload(rig, pid) {
  let [reactions, state, wanted, done] = [0, 0, 0, undefined];
  rig.onEvent = (channel, text) => {
    if (channel === 'bus' && text.startsWith('write 1/0/2') && ++reactions === wanted) done();
  };
  const press = async (count, limit) => {
    const frames = Array.from({ length: count }, () => encodeTelegram(`write 1/0/1 :0${(state ^= 1)}`));
    [reactions, wanted] = [0, count];
    const start = performance.now();
    await new Promise((resolve) => {
      const timer = setTimeout(resolve, limit);
      done = () => resolve(clearTimeout(timer));
      rig.busSocket.write(Buffer.concat(frames));
    });
    return performance.now() - start;
  };
  const times = [];
  let cpuWhenWarm = 0;
  for (let i = 0; i < size(3200, 210); i++) {
    if (i === 200) cpuWhenWarm = processFigures(pid).cpuMilliseconds;
    times.push(await press(1, 10_000));
    if (reactions === 0) throw new Error('the callback did not react');
  }
  const warm = times.slice(200);
  const cpu = processFigures(pid).cpuMilliseconds - cpuWhenWarm;
  // Lets the garbage collector finish.
  await sleep(size(3000, 100));
  const { megabytes, cpuMilliseconds } = processFigures(pid);
  await sleep(size(3000, 100));
  const idle = processFigures(pid).cpuMilliseconds - cpuMilliseconds;
  // Behind a gateway, a quick on and off may arrive in one packet.
  let missed = 0;
  for (let i = 0; i < BURST / 2; i++, await sleep(20)) {
    await press(2, 100);
    missed += 2 - reactions;
  }
  return {
    'telegram to callback to bus, median µs': quantile(warm, 0.5) * 1000,
    'telegram to callback to bus, p99 µs': quantile(warm, 0.99) * 1000,
    'CPU for one reaction, µs': (cpu / warm.length) * 1000,
    [`reactions missed of ${BURST}, in quick pairs`]: missed,
    'CPU in 3 idle seconds, ms': idle,
    'memory, MB': megabytes,
  };
}

async function measure({ command, isAlone }) {
  const rig = new Rig(`${KNX} daemon --config {config}`, { config, files });
  await rig.open();
  let child;
  try {
    const file = path.join(rig.dir, 'linknx.xml');
    if (isAlone) rig.command = rig.fill(command);
    else execFileSync(process.execPath, [RUN, 'conf', 'patch', '-i', file, '-o', file, '-c', `:${rig.names.rx}`]);
    await rig.start();
    if (!isAlone) child = spawn('sh', ['-c', `exec ${rig.fill(command)}`], { stdio: 'ignore' });
    await whenListening(rig.names.rx);
    await sleep(2000);
    return await workload(rig, (child ?? rig.child).pid);
  } finally {
    child?.kill('SIGKILL');
    await rig.close();
  }
}

const runs = Object.fromEntries(Object.keys(CONTENDERS).map((name) => [name, []]));
for (let round = 0; round < Number(values.rounds); round++) {
  for (const [name, contender] of Object.entries(CONTENDERS)) runs[name].push(await measure(contender));
}
const table = {};
for (const figure of Object.keys(runs.knx[0])) {
  const medianOf = (list) =>
    Number(
      quantile(
        list.map((figures) => figures[figure]),
        0.5,
      ).toPrecision(3),
    );
  const row = (table[figure] = Object.fromEntries(Object.entries(runs).map(([name, list]) => [name, medianOf(list)])));
  const named = row['before, --config'] ?? row['knx --config'];
  if (named) row['on()/named'] = Number((row['on()'] / named).toPrecision(2));
  if (row.peer) row['knx/peer'] = Number((row.knx / row.peer).toPrecision(2));
}
if (values.json) console.log(JSON.stringify(table));
else console.table(table);
