#!/usr/bin/env node
// Measures an engine from outside, through the XML protocol and a mock knxd, beside a peer if one is named.
// Usage: engine.mjs --engine 'COMMAND {config}' [--peer 'COMMAND {config}'] [--objects N] [--rounds N] [--json]
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { encodeTelegram, Rig } from '../conformance/rig.mjs';
import { size } from './support/size.mjs';

const { values } = parseArgs({
  options: {
    engine: { type: 'string' },
    peer: { type: 'string' },
    objects: { type: 'string', default: size('2000', '40') },
    rounds: { type: 'string', default: size('3', '1') },
    json: { type: 'boolean' },
  },
});
if (!values.engine) {
  console.error(
    "usage: engine.mjs --engine 'COMMAND {config}' [--peer 'COMMAND {config}'] [--objects N] [--rounds N] [--json]",
  );
  process.exit(2);
}

const PAIRS = Number(values.objects) / 2;
const LIMIT_MS = 30000;
const gad = (n) => `${n >> 11}/${(n >> 8) & 7}/${n & 255}`;
const range = (n) => Array.from({ length: n }, (_, i) => i);
const quantile = (numbers, q) => numbers.toSorted((a, b) => a - b)[Math.floor((numbers.length - 1) * q)];

// Every button has a lamp and a rule that makes the lamp follow it.
const follow = (i, type, value) =>
  `<actionlist type="${type}"><action type="set-value" id="lamp${i}" value="${value}"/></actionlist>`;
const objects = range(PAIRS).map(
  (i) =>
    `<object id="button${i}" gad="${gad(1 + i)}">Button ${i}</object><object id="lamp${i}" gad="${gad(32768 + i)}">Lamp ${i}</object>`,
);
const rules = range(PAIRS).map(
  (i) =>
    `<rule id="r${i}" init="false"><condition type="object" id="button${i}" value="on" trigger="true"/>${follow(i, 'on-true', 'on')}${follow(i, 'on-false', 'off')}</rule>`,
);
const config = `<objects>${objects.join('\n')}</objects><rules>${rules.join('\n')}</rules>`;

/** Counts arrivals; `wait(n)` resolves after n more. */
function tally() {
  let left = 0;
  let done;
  return {
    hit: () => --left === 0 && done(),
    missing: () => left,
    wait(n) {
      left = n;
      return new Promise((resolve) => (done = resolve));
    },
  };
}

async function elapsed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function samples(count, work) {
  const times = [];
  for (let i = 0; i < size(count, 3); i++) times.push(await elapsed(() => work(i)));
  return times;
}

async function workload(rig, figures) {
  const [replies, telegrams] = [tally(), tally()];
  let answered = '';
  rig.onEvent = (channel, text) => {
    if (channel === 'bus' && text.startsWith('write')) telegrams.hit();
    if (channel !== 'reply') return;
    answered = text;
    replies.hit();
  };
  const ask = async (text, count = 1) => {
    const arrived = replies.wait(count);
    rig.client.write(text);
    await arrived;
    if (!/^<\w+ status=.success/.test(answered)) throw new Error(`unexpected reply: ${answered}`);
  };
  const pressed = new Uint8Array(PAIRS);
  const press = (i) => encodeTelegram(`write ${gad(1 + (i % PAIRS))} :0${(pressed[i % PAIRS] ^= 1)}`);
  const push = (frames, count) => {
    const arrived = telegrams.wait(count);
    rig.busSocket.write(frames);
    return arrived;
  };
  const readOne = (i) => `<read><object id="lamp${i % PAIRS}"/></read>\x04`;

  figures['start to ready, ms'] = await elapsed(() => rig.start(LIMIT_MS));
  await sleep(1500);
  for (let i = 0; i < PAIRS; i++) await push(press(i), 1);

  const reactions = await samples(3000, (i) => push(press(i), 1));
  figures['telegram to reaction, median µs'] = quantile(reactions, 0.5) * 1000;
  figures['telegram to reaction, p99 µs'] = quantile(reactions, 0.99) * 1000;
  const bursts = range(300).map((b) => Buffer.concat(range(20).map((i) => press(b * 20 + i))));
  figures['burst of 20 telegrams, median µs'] = quantile(await samples(300, (b) => push(bursts[b], 20)), 0.5) * 1000;

  figures['read, median µs'] = quantile(await samples(5000, (i) => ask(readOne(i))), 0.5) * 1000;
  const batch = range(1000).map(readOne).join('');
  figures['pipelined read, µs each'] = quantile(await samples(20, () => ask(batch, 1000)), 0.5);
  figures['read all objects, ms'] = quantile(await samples(15, () => ask('<read><objects/></read>\x04')), 0.5);
  figures['read config, ms'] = quantile(await samples(5, () => ask('<read><config/></read>\x04')), 0.5);
  const visit = async (i) => {
    const arrived = replies.wait(1);
    const socket = await rig.connect();
    socket.write(readOne(i));
    await arrived;
    socket.destroy();
  };
  figures['connect, read, close, median µs'] = quantile(await samples(500, visit), 0.5) * 1000;

  const idle = await Promise.all(range(200).map(async (i) => (await sleep(i * 2), rig.connect())));
  figures['read beside 200 idle clients, median µs'] =
    quantile(await samples(1000, (i) => ask(readOne(i))), 0.5) * 1000;
  for (const socket of idle) socket.destroy();
  figures['peak memory, MB'] =
    /VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${rig.child.pid}/status`, 'utf8'))[1] / 1024;

  await Promise.race([push(Buffer.concat(range(PAIRS).slice(0, 1000).map(press)), Math.min(PAIRS, 1000)), sleep(3000)]);
  figures['reactions lost in a burst of 1000'] = telegrams.missing();
}

async function measure(command) {
  // A unix socket, because over TCP linknx's two-part frames wait 40 ms for Nagle's algorithm.
  const rig = new Rig(command, { config, bus: 'unix' });
  const figures = {};
  const watchdog = new AbortController();
  const stuck = sleep(3 * LIMIT_MS, undefined, { signal: watchdog.signal }).then(() => {
    throw new Error(`no end after ${Object.keys(figures).at(-1)}: ${rig.output}`);
  });
  await rig.open();
  try {
    await Promise.race([workload(rig, figures), stuck]);
    return figures;
  } finally {
    watchdog.abort();
    await rig.close();
  }
}

const runs = { engine: [], peer: [] };
for (let round = 0; round < Number(values.rounds); round++) {
  runs.engine.push(await measure(values.engine));
  if (values.peer) runs.peer.push(await measure(values.peer));
}
const median = (list, name) =>
  Number(
    quantile(
      list.map((figures) => figures[name]),
      0.5,
    ).toPrecision(3),
  );
const table = Object.fromEntries(
  Object.keys(runs.engine[0]).map((name) => {
    const engine = median(runs.engine, name);
    const peer = values.peer && median(runs.peer, name);
    return [
      name,
      values.peer
        ? { engine, peer, 'engine/peer': Number((peer ? engine / peer : engine).toPrecision(2)) }
        : { engine },
    ];
  }),
);
if (values.json) console.log(JSON.stringify(table));
else console.table(table);
