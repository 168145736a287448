#!/usr/bin/env node
// Plays recorded cases against an engine. Usage: run.mjs --engine 'COMMAND {config}' [FILE|FOLDER]... [--only REGEX]
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { lane, matches } from './compare.mjs';
import { perform } from './play.mjs';
import { Rig } from './rig.mjs';

const PATIENCE_MS = 3000;
const QUIET_MS = 15;

/** Returns what went wrong, or undefined. */
async function check(command, scenario) {
  const rig = new Rig(command, scenario);
  let seen = [];
  rig.onEvent = (channel, text) => seen.push(`${channel} ${text}`);
  await rig.open();
  try {
    await rig.start();
    await sleep(Number(values.settle));
    for (const [index, { expect = [], loose, ...step }] of scenario.steps.entries()) {
      await perform(rig, step);
      const deadline = performance.now() + PATIENCE_MS;
      while (seen.length < expect.length && performance.now() < deadline) await sleep(1);
      await sleep(QUIET_MS);
      if (
        !agrees(
          seen,
          expect.map((line) => rig.fill(line)),
          loose,
        )
      ) {
        return `step ${index + 1} ${JSON.stringify(step)}\n  expected ${JSON.stringify(expect)}\n  got      ${JSON.stringify(seen)}`;
      }
      seen = [];
    }
    return rig.alive ? undefined : `the engine exited: ${rig.output}`;
  } catch (error) {
    return error.message;
  } finally {
    await rig.close();
  }
}

function agrees(seen, expect, loose) {
  const left = [...seen];
  const found = expect.every((line) => {
    const index = left.findIndex((other) => lane(other) === lane(line));
    return index >= 0 && matches(left.splice(index, 1)[0], line, loose);
  });
  return found && left.length === 0;
}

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
    const problem = await check(values.engine, scenario);
    if (!problem) continue;
    failed += 1;
    console.log(`FAIL ${scenario.name}: ${problem.slice(0, 1500)}`);
  }
}
await Promise.all(Array.from({ length: Number(values.jobs) }, work));
console.log(`conformance: ${total - failed} passed, ${failed} failed`);
process.exit(failed > 0 || total === 0 ? 1 : 0);
