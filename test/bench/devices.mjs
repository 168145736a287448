// 1,000 block instances with a one-second schedule: under 5% of a core and 150 MB.
// Usage, on Linux after a build: npm run bench -- devices [SECONDS]
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { IS_TINY, size } from './support/size.mjs';

const BLOCKS = size(1000, 10);
const seconds = Number(process.argv[2] ?? size(20, 1));
const knx = path.join(import.meta.dirname, '../../bin/run.js');
const ticksPerSecond = Number(execFileSync('getconf', ['CLK_TCK']));

// Each run changes a value, and so sends a telegram and calls a handler.
const deviceWith = (schedule) => `
import { ETS, FunctionalBlock, Stack } from 'knx-toolbox';
let runs = 0;
class Counter extends FunctionalBlock {
  dp = this.datapoints({
    count: { access: 'output', type: '12.001', default: 0 },
    step: { access: 'input', type: '7.001', default: 1 },
    enable: { access: 'input', type: '1.003', default: 'Enable' },
  });
  init() {
    this.dp.count.onChange(() => runs++);
    this.${schedule}, () => { if (this.dp.enable.value) this.dp.count.value += this.dp.step.value; });
  }
}
const stack = new Stack({ individualAddress: '1.2.3' });
const ets = new ETS(stack);
for (let n = 0; n < ${BLOCKS}; n++)
  ets.register(Counter, { name: 'b' + n, links: { count: '1/' + n, step: '2/' + n, enable: '3/0/0' } });
process.on('SIGUSR2', () => console.log(runs));
stack.mainLoop();
console.log(runs);
`;

/** The least that Node.js can do it for: bare timers. */
const FLOOR = `
let runs = 0;
for (let n = 0; n < ${BLOCKS}; n++) setInterval(() => runs++, 1000);
process.on('SIGUSR2', () => console.log(runs));
console.log(runs);
`;

async function measure(args) {
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'ignore'] });
  const sample = async () => {
    child.kill('SIGUSR2');
    const [runs] = await once(child.stdout, 'data');
    const [user, system] = fs.readFileSync(`/proc/${child.pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
    return {
      runs: Number(runs),
      cpu: (Number(user) + Number(system)) / ticksPerSecond,
      time: performance.now() / 1000,
    };
  };
  try {
    await once(child.stdout, 'data');
    await sleep(size(3500, 100));
    const start = await sample();
    await sleep(seconds * 1000);
    const end = await sample();
    const peak = /VmHWM:\s+(\d+)/.exec(fs.readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1];
    const perSecond = (key) => (end[key] - start[key]) / (end.time - start.time);
    return { runs: perSecond('runs'), core: 100 * perSecond('cpu'), megabytes: peak / 1024 };
  } finally {
    child.kill('SIGKILL');
  }
}

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'knx-bench-'));
try {
  const floor = await measure(['-e', FLOOR]);
  const report = (name, { runs, core, megabytes }) =>
    console.log(
      `${name.padEnd(22)} ${runs.toFixed(0).padStart(5)} runs/s  ${core.toFixed(2).padStart(5)}% of a core  ` +
        `peak ${megabytes.toFixed(0)} MB (${(megabytes / floor.megabytes).toFixed(1)}x bare timers)`,
    );
  report('bare timers', floor);
  for (const schedule of ["every('1s'", "cron('* * * * * *'"]) {
    const file = path.join(folder, 'device.ts');
    fs.writeFileSync(file, deviceWith(schedule));
    const result = await measure([knx, 'device', 'run', file, '--bus', 'virtual:']);
    report(`${schedule})`, result);
    const isOver = result.core >= 5 || result.megabytes >= 150 || result.runs < 0.9 * BLOCKS;
    if (isOver && !IS_TINY) process.exitCode = 1;
  }
  console.log(process.exitCode ? 'Over the budget of 5% and 150 MB, or runs were missed' : 'Within 5% and 150 MB');
} finally {
  fs.rmSync(folder, { recursive: true });
}
