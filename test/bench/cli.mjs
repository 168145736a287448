// How long short commands take beside an empty Node.js program, and how long Tab takes.
// Usage: npm run bench -- cli [RUNS]. Tab in the shell needs "script" from util-linux.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { size } from './support/size.mjs';

const KNX = path.join(import.meta.dirname, '../../bin/run.js');
const RUNS = Number(process.argv[2] ?? size(40, 1));
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'knx-bench-'));
// Extra certificates slow every start of Node, and would flatter the ratios.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, KNX_HISTORY: '', TERM: 'xterm' };

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const idOf = (number) => `Floor${number % 7}.Room${number % 101}.Lämpchen${number}`;

async function withHouse(count, work) {
  const objects = Array.from({ length: count }, (_, n) => `<object id="${idOf(n)}" init="off">Light ${n}</object>`);
  const file = path.join(folder, 'linknx.xml');
  fs.writeFileSync(
    file,
    `<config><services><xmlserver port="0"/></services><objects>${objects.join('\n')}</objects></config>`,
  );
  const daemon = spawn(process.execPath, [KNX, 'daemon', '--config', file], { env });
  try {
    const log = await outputUntil(daemon.stderr, / is running /);
    await work({ ...env, KNX_SERVER: /Listening on ([\d.:]+\d)/.exec(log)[1] });
  } finally {
    daemon.kill();
    await once(daemon, 'exit');
  }
}

function outputUntil(stream, pattern) {
  return new Promise((resolve, reject) => {
    let text = '';
    const timer = setTimeout(() => reject(new Error(`No ${pattern} in: ${text}`)), 60_000);
    stream.setEncoding('utf8').on('data', function hear(chunk) {
      if (!pattern.test((text += chunk))) return;
      stream.off('data', hear);
      clearTimeout(timer);
      resolve(text);
    });
  });
}

/** The commands take turns, so that a busy moment hits them alike. The first round fills the code cache. */
function compare(env, commands) {
  const all = [
    ['node -e 0', ['-e', '0'], /^$/],
    ...commands.map(([name, args, expected]) => [name, [KNX, ...args], expected]),
  ];
  const times = all.map(() => []);
  for (let run = 0; run <= RUNS; run++) {
    all.forEach(([name, args, expected], index) => {
      const start = performance.now();
      const { status, stdout, stderr } = spawnSync(process.execPath, args, { env, encoding: 'utf8' });
      if (run > 0) times[index].push(performance.now() - start);
      if (status !== 0 || !expected.test(stdout)) throw new Error(`${name} failed: ${stdout}${stderr}`);
    });
  }
  all.forEach(([name], index) => {
    const time = median(times[index]);
    console.log(
      `  ${name.padEnd(34)}${time.toFixed(1).padStart(6)} ms  ${(time / median(times[0])).toFixed(2)} times node`,
    );
  });
}

async function pressTabs(env) {
  const line = `stty cols 100 rows 40; exec "${process.execPath}" "${KNX}" shell`;
  const shell = spawn('script', ['-qec', line, '/dev/null'], { env });
  await outputUntil(shell.stdout, /> /);
  for (const [name, typed, expected] of [
    ['one id', idOf(19_999).slice(0, -1), /chen1999\d/],
    ['a list of all ids', 'read Floor', /Floor6\./],
    ['part of an id, without accents', 'read lampchen19999', /Lämpchen19999/],
    ['values', `${idOf(19_999)} = `, /toggle/],
  ]) {
    const times = [];
    for (let run = 0; run <= RUNS; run++) {
      shell.stdin.write(`\x15${typed}`);
      await sleep(run === 0 ? 1000 : 30);
      const start = performance.now();
      shell.stdin.write('\t');
      await outputUntil(shell.stdout, expected);
      times.push(performance.now() - start);
    }
    const slowest = Math.max(...times).toFixed(1);
    console.log(
      `  ${`Tab in the shell: ${name}`.padEnd(50)}${median(times).toFixed(1).padStart(6)} ms, at worst ${slowest}`,
    );
  }
  shell.stdin.end('\x15\x04');
  await once(shell, 'exit');
}

try {
  console.log(`Medians of ${RUNS} runs, with 2,000 objects`);
  await withHouse(2000, (env) =>
    compare(env, [
      ['knx read ID', ['read', idOf(1234)], /off/],
      ['knx read ID --json', ['read', idOf(1234), '--json'], /false/],
      ['knx write ID VALUE', ['write', idOf(1), 'on'], /^$/],
    ]),
  );
  console.log('With 20,000 objects');
  await withHouse(20_000, async (env) => {
    compare(env, [
      [
        'Tab in bash: ids',
        ['completion', 'bash', '--line=knx read Floor3.Room50.', '--word=:Floor3.Room50.'],
        /Lämpchen/,
      ],
    ]);
    await pressTabs(env);
  });
} finally {
  fs.rmSync(folder, { recursive: true });
}
