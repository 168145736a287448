// Measures what loading the type table costs a command, and each codec against JSON.stringify of a small number.
// Usage: npm run bench -- datapoints
import { fileURLToPath } from 'node:url';
import { Script } from 'node:vm';
import { build } from 'esbuild';
import { size } from './support/size.mjs';

const ROUNDS = size(200_000, 100);

const { outputFiles } = await build({
  entryPoints: [fileURLToPath(new URL('../../src/lib/datapoints/registry.ts', import.meta.url))],
  bundle: true,
  format: 'cjs',
  write: false,
});

const registry = { exports: {} };

function load(label, cachedData) {
  const start = performance.now();
  // Each load has a name of its own, so that V8 cannot reuse the one before.
  const script = new Script(`(function (module) {${outputFiles[0].text}})`, { filename: label, cachedData });
  script.runInThisContext()(registry);
  registry.exports.datapointType('9.001');
  console.log(`load the table and build one type, ${label}: ${(performance.now() - start).toFixed(2)} ms`);
  return script.createCachedData();
}

load('with a compile cache', load('from source'));

function nanoseconds(work) {
  const results = new Array(16);
  let best = Infinity;
  for (let attempt = 0; attempt < 3; attempt++) {
    const begin = performance.now();
    for (let round = 0; round < ROUNDS; round++) results[round & 15] = work();
    best = Math.min(best, ((performance.now() - begin) * 1e6) / ROUNDS);
  }
  return best;
}

const floor = nanoseconds(() => JSON.stringify(21.5));
console.log(`JSON.stringify(21.5): ${floor.toFixed(0)} ns; below, multiples of that`);

const rows = {};
for (const id of ['1.001', '5.001', '9.001', '10.001', '13.010', '14.056', '16.001', '232.600']) {
  const type = registry.exports.datapointType(id);
  const datum = type.parse(type.example);
  const payload = type.encode(datum);
  const ratio = (work) => Number((nanoseconds(work) / floor).toFixed(1));
  rows[id] = {
    parse: ratio(() => type.parse(type.example)),
    format: ratio(() => type.format(datum)),
    encode: ratio(() => type.encode(datum)),
    decode: ratio(() => type.decode(payload)),
  };
}
console.table(rows);
