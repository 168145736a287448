// Measures a year of a house with 300 objects and 50 timer rules, and whether memory grows with the span.
// Usage: npm run bench -- simulate
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { size } from './support/size.mjs';

const KNX = path.join(import.meta.dirname, '../../bin/run.js');
const RUNS = size(3, 1);

const TIMERS = [
  (n) => `<at hour="${n % 24}" min="${n}"/>`,
  (n) => `<at hour="6" min="${n}" wdays="12345" exception="no"/><until hour="22" min="${n}"/>`,
  (n) => `<at type="sunset" offset="${n}m"/><until type="sunrise"/>`,
  (n) => `<at min="${n}"/><during>10m</during>`,
  (n) => `<every>${2 + (n % 5)}h</every>`,
];

function house() {
  const objects = Array.from({ length: 300 }, (_, n) => {
    return `<object id="Room${n % 20}.Light${n}" type="1.001" gad="1/${n >> 8}/${n & 255}" init="off"/>`;
  });
  const rules = Array.from({ length: 50 }, (_, n) => {
    const id = `Room${n % 20}.Light${n}`;
    const timer = TIMERS[n % TIMERS.length](n);
    const off = (delay) => `<action type="set-value" id="${id}" value="off" delay="${delay}"/>`;
    const on = `<action type="set-value" id="${id}" value="on"/>`;
    const lists = /until|during/.test(timer)
      ? `<actionlist>${on}</actionlist><actionlist type="on-false">${off('0')}</actionlist>`
      : `<actionlist>${on}${off('5m')}</actionlist>`;
    return `<rule id="timer${n}"><condition type="timer" trigger="true">${timer}</condition>${lists}</rule>`;
  });
  const services = '<services><location lat="50.85" lon="4.35"/></services>';
  return `<config>${services}<objects>${objects.join('')}</objects><rules>${rules.join('')}</rules></config>`;
}

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'knx-bench-'));
const file = (name, text) => {
  fs.writeFileSync(path.join(folder, name), text);
  return path.join(folder, name);
};
const config = file('house.xml', house());
const edited = file('edited.xml', house().replace('hour="5" min="5"', 'hour="5" min="6"'));
const meter = file(
  'meter.cjs',
  `process.on('exit', () => require('fs').writeSync(2, '\\n' + JSON.stringify(process.resourceUsage())));`,
);

/** The cheapest of a few runs. */
function measure(label, args, runs = RUNS) {
  const timeline = path.join(folder, 'timeline');
  const usages = Array.from({ length: runs }, () => {
    const out = fs.openSync(timeline, 'w');
    const { status, stderr } = spawnSync(process.execPath, ['-r', meter, ...args], {
      env: { ...process.env, TZ: 'Europe/Brussels' },
      stdio: ['ignore', out, 'pipe'],
      encoding: 'utf8',
    });
    fs.closeSync(out);
    if (status !== 0) throw new Error(stderr);
    const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr.split('\n').at(-1));
    return { seconds: (userCPUTime + systemCPUTime) / 1e6, megabytes: maxRSS / 1024 };
  });
  const [{ seconds, megabytes }] = usages.sort((a, b) => a.seconds - b.seconds);
  const lines = Number(spawnSync('wc', ['-l', timeline], { encoding: 'utf8' }).stdout.trim().split(' ')[0]);
  console.log(
    `${label.padEnd(24)}${seconds.toFixed(2).padStart(6)} s CPU ${megabytes.toFixed(0).padStart(5)} MB ${String(lines).padStart(9)} lines`,
  );
  return { seconds, megabytes };
}

try {
  const simulate = (span, ...more) => [
    KNX,
    'simulate',
    '-c',
    config,
    '--from',
    '2027-01-01',
    '--for',
    size(span, '1d'),
    ...more,
  ];
  const node = measure('node alone', ['-e', '0']);
  measure('a day', simulate('1d', '--json'));
  const year = measure('a year, --json', simulate('1y', '--json'));
  measure('a year, as text', simulate('1y'));
  measure('a year, --compare', simulate('1y', '--compare', edited));
  const decade = measure('ten years, --json', simulate('10y', '--json'), 1);
  console.log(`A year costs ${(year.seconds / node.seconds).toFixed(0)} starts of Node.`);
  console.log(`Ten years take ${(decade.megabytes / year.megabytes).toFixed(2)} times the memory of one.`);
} finally {
  fs.rmSync(folder, { recursive: true });
}
