// How "conf check" and "list" grow with the size of a house. Usage: npm run bench -- toolbox
// Every second object has a rule that switches it off again, so each is a circle that the loop check must try out.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { size } from './support/size.mjs';

const KNX = path.resolve(import.meta.dirname, '../../bin/run.js');
const SIZES = size([5000, 20_000], [50, 200]);
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'knx-bench-'));

function writeHouse(count) {
  const numbers = Array.from({ length: count }, (_, index) => index + 1);
  const objects = numbers.map((n) => `<object id="o${n}" gad="${n >> 11}/${n & 2047}" init="off">Light ${n}</object>`);
  const rules = numbers
    .filter((n) => n % 2 === 0)
    .map(
      (n) =>
        `<rule id="r${n}"><condition type="object" id="o${n}" value="on" trigger="true"/>` +
        `<actionlist><action type="set-value" id="o${n}" value="off"/></actionlist></rule>`,
    );
  const file = path.join(folder, `${count}.xml`);
  fs.writeFileSync(file, `<config><objects>${objects.join('\n')}</objects><rules>${rules.join('\n')}</rules></config>`);
  return file;
}

function seconds(args) {
  const start = performance.now();
  execFileSync(process.execPath, [KNX, ...args], { stdio: ['ignore', 'ignore', 'inherit'] });
  return (performance.now() - start) / 1000;
}

try {
  const files = SIZES.map(writeHouse);
  for (const command of ['conf check', 'list --config']) {
    const [small, large] = files.map((file) => seconds([...command.split(' '), file]));
    console.log(
      `knx ${command}: ${small.toFixed(2)} s for ${SIZES[0]} objects, ${large.toFixed(2)} s for ${SIZES[1]}: ` +
        `${(large / small).toFixed(1)} times the time for ${SIZES[1] / SIZES[0]} times the size`,
    );
  }
} finally {
  fs.rmSync(folder, { recursive: true });
}
