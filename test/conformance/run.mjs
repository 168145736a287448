#!/usr/bin/env node
// Plays recorded cases against an engine. Usage: run.mjs --engine 'COMMAND {config}' [FILE|FOLDER]... [--only REGEX]
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { check } from './check.mjs';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    engine: { type: 'string' },
    only: { type: 'string', default: '' },
    jobs: { type: 'string', default: '3' },
    settle: { type: 'string', default: '0' },
  },
});
if (!values.engine) {
  console.error("usage: run.mjs --engine 'COMMAND {config}' [FILE|FOLDER]... [--only REGEX] [--jobs N] [--settle MS]");
  process.exit(2);
}
const places = positionals.length > 0 ? positionals : [fileURLToPath(new URL('cases', import.meta.url))];
const queue = places
  .flatMap((place) =>
    fs.statSync(place).isDirectory() ? fs.readdirSync(place).map((name) => path.join(place, name)) : place,
  )
  .flatMap((file) => JSON.parse(fs.readFileSync(file, 'utf8')))
  .filter(({ name }) => new RegExp(values.only).test(name));

const total = queue.length;
let failed = 0;
async function work() {
  for (let scenario; (scenario = queue.shift());) {
    const problem = await check(values.engine, scenario, Number(values.settle));
    if (!problem) continue;
    failed += 1;
    console.log(`FAIL ${scenario.name}: ${problem.slice(0, 1500)}`);
  }
}
await Promise.all(Array.from({ length: Number(values.jobs) }, work));
console.log(`conformance: ${total - failed} passed, ${failed} failed`);
process.exit(failed > 0 || total === 0 ? 1 : 0);
