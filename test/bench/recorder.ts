// Measures a large record: its size, knx why --at beside knx read, and a replay beside a bare scan of its telegrams.
// Then a daemon's reaction and memory with the recorder and without.
// Usage: npm run bench -- recorder [--telegrams 5000000] [--rounds 15]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { installedFile } from '../../src/lib/base/installation';
import { seededRandomness } from '../../src/lib/base/random';
import { loadConfigText } from '../../src/lib/check/config-file';
import { Recorder } from '../../src/lib/recorder/recorder';
import { Simulation } from '../../src/lib/simulation/simulation';
import { DAY, SECOND } from '../../src/lib/time/duration';
import { TimeZone } from '../../src/lib/time/time-zone';
import { encodeTelegram, Rig } from '../conformance/rig.mjs';
import { size } from './support/size.mjs';

const { values } = parseArgs({
  options: {
    telegrams: { type: 'string', default: size('5000000', '2000') },
    rounds: { type: 'string', default: size('15', '1') },
  },
});
const [TELEGRAMS, ROUNDS] = [Number(values.telegrams), Number(values.rounds)];
const RUN = installedFile('bin', 'run.js');
const [SENSORS, ROOMS] = [150, 25];

const times = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => make(index));
const median = (numbers: number[]): number => numbers.toSorted((a, b) => a - b)[numbers.length >> 1]!;
const ratio = (a: number, b: number): string => `${(a / b).toFixed(2)} times`;

const HOUSE = `<objects>
  ${times(SENSORS, (n) => `<object id="Temperature.Room${n}" type="9.001" gad="3/0/${n}"/>`).join('')}
  ${times(ROOMS, (n) => `<object id="Motion.Room${n}" gad="4/0/${n}" init="off"/><object id="Lights.Room${n}" gad="1/0/${n}" init="off"/>`).join('')}
  </objects><rules>${times(
    ROOMS,
    (n) => `<rule id="light-in-room-${n}">
    <condition type="object" id="Motion.Room${n}" value="on" trigger="true"/>
    <actionlist><action type="set-value" id="Lights.Room${n}" value="on"/></actionlist>
    <actionlist type="on-false"><action type="set-value" id="Lights.Room${n}" value="off"/></actionlist></rule>`,
  ).join('')}</rules>`;

/** Every telegram changes an object, and one in five from outside fires a rule. The last was a minute ago. */
async function makeRecord(file: string): Promise<void> {
  const from = Date.now() - TELEGRAMS * SECOND - 60 * SECOND;
  const { config } = loadConfigText(`<config>${HOUSE}</config>`);
  const recorder = new Recorder(file, { keep: 3650 * DAY, maxBytes: 2 ** 40 });
  const house = await Simulation.create(config, {
    from,
    zone: TimeZone.system(),
    extensions: [recorder],
    onEvent: () => undefined,
  });
  await house.start();
  const random = seededRandomness(15).stream('bus');
  const counts = new Map<number, number>();
  for (let [sent, flushed] = [0, 0]; sent < TELEGRAMS;) {
    const isMotion = random() < 0.2;
    const destination = isMotion ? 0x2000 + Math.floor(random() * ROOMS) : 0x1800 + Math.floor(random() * SENSORS);
    const count = (counts.get(destination) ?? 0) + 1;
    counts.set(destination, count);
    house.hub.inject({
      service: 'write',
      source: 0x1100 + (destination & 255),
      destination,
      payload: isMotion ? count % 2 : Uint8Array.of(0x0c, count),
    });
    sent += isMotion ? 2 : 1;
    // In bursts, because a batch for every two simulated seconds would take an hour to write.
    house.clock.advance(sent % 100 < 2 ? from + sent * SECOND - house.clock.now() : 7);
    if (sent - flushed >= 4000) [flushed] = [sent, await recorder.ask('run', { at: 0 })];
  }
  await house.close();
}

/** Milliseconds, and the most memory that was seen, in MB. */
async function run(words: string[]): Promise<{ time: number; megabytes: number }> {
  const start = performance.now();
  const child = spawn(process.execPath, words, { stdio: ['ignore', 'ignore', 'inherit'], cwd: installedFile() });
  let megabytes = 0;
  const watch = setInterval(() => (megabytes = Math.max(megabytes, memoryOf(child.pid!))), 200);
  const [code] = await once(child, 'exit').finally(() => clearInterval(watch));
  if (code !== 0) throw new Error(`${words.join(' ')} failed`);
  return { time: performance.now() - start, megabytes };
}

function memoryOf(pid: number): number {
  const status = fs.existsSync(`/proc/${pid}`) ? fs.readFileSync(`/proc/${pid}/status`, 'utf8') : '';
  return Math.round(Number(/VmRSS:\s*(\d+)/.exec(status)?.[1] ?? 0) / 1024);
}

async function withDaemon<T>(record: string | undefined, work: (rig: Rig) => Promise<T>): Promise<T> {
  const services = record ? `<recorder path="${record}" keep="10y" maxsize="100GB"/>` : '';
  const rig = new Rig(`'${process.execPath}' '${RUN}' daemon --config {config}`, { config: HOUSE, services });
  await rig.open();
  try {
    await rig.start();
    return await work(rig);
  } finally {
    await rig.stop();
    await rig.close();
  }
}

async function measureReplay(file: string, folder: string): Promise<void> {
  const config = path.join(folder, 'linknx.xml');
  fs.writeFileSync(config, `<config>${HOUSE}</config>`);
  const scan = await run([
    '-e',
    `for (const row of new (require('libsql'))(process.argv[1]).prepare('SELECT * FROM telegrams').raw().iterate());`,
    file,
  ]);
  const replay = [RUN, 'simulate', '--config', config, '--replay', file, '--json'];
  const [whole, part] = [await run(replay), await run([...replay, '--for', `${Math.ceil(TELEGRAMS / 5)}s`])];
  console.log(`replay: ${(whole.time / SECOND).toFixed(1)} s, ${ratio(whole.time, scan.time)} a bare scan (target 5)`);
  console.log(`replay's memory: ${whole.megabytes} MB, and ${part.megabytes} MB for a fifth of it`);
}

async function measureWhy(rig: Rig, file: string): Promise<void> {
  const server = ['-s', `127.0.0.1:${rig.names.port}`];
  const why = ['why', 'Lights.Room7', '--at', `${Math.ceil(TELEGRAMS / 2)}s`];
  const commands = [
    ['read', 'Lights.Room7', ...server],
    [...why, ...server],
    [...why, '--record', file],
  ];
  const samples = commands.map((): number[] => []);
  // The first round leaves the compiled code.
  for (let round = -1; round < ROUNDS; round++) {
    for (const [index, words] of commands.entries()) {
      const { time } = await run([RUN, ...words]);
      if (round >= 0) samples[index]!.push(time);
    }
  }
  const [read, asked, onFile] = samples.map(median) as [number, number, number];
  console.log(
    `why --at: ${asked.toFixed(0)} ms, ${ratio(asked, read)} knx read (target 1.5); with --record ${ratio(onFile, read)}`,
  );
}

/** The two daemons take turns, so that both meet the same machine. Microseconds. */
async function measureReactions(rigs: Rig[]): Promise<number[]> {
  const samples = rigs.map((): number[] => []);
  const frames = [encodeTelegram('write 4/0/1 :01'), encodeTelegram('write 4/0/1 :00')];
  const presses = size(20_000, 20);
  for (let press = 0; press < presses; press++) {
    for (const [index, rig] of rigs.entries()) {
      const start = performance.now();
      await new Promise((resolve) => {
        rig.onEvent = resolve;
        rig.busSocket.write(frames[press % 2]);
      });
      if (press >= presses / 2) samples[index]!.push((performance.now() - start) * 1000);
    }
  }
  return samples.map(median);
}

async function main(): Promise<void> {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'knx-bench-'));
  const file = path.join(folder, 'house.db');
  try {
    const start = performance.now();
    await makeRecord(file);
    console.log(`recording ${TELEGRAMS} telegrams: ${((performance.now() - start) / SECOND).toFixed(1)} s`);
    console.log(
      `size: ${(fs.statSync(file).size / TELEGRAMS).toFixed(0)} bytes a telegram with its change (target 200)`,
    );
    await measureReplay(file, folder);
    await withDaemon(file, (on) =>
      withDaemon(undefined, async (off) => {
        await measureWhy(on, file);
        const [ours, bare] = (await measureReactions([on, off])) as [number, number];
        console.log(`reaction: ${ours.toFixed(0)} µs, ${ratio(ours, bare)} that without the recorder (target 1.1)`);
        await sleep(size(3000, 0));
        console.log(
          `daemon's memory: ${memoryOf(on.child.pid) - memoryOf(off.child.pid)} MB more than ${memoryOf(off.child.pid)} MB (target 30)`,
        );
      }),
    );
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

void main();
