// Runs a benchmark of this folder. Usage: npm run bench -- [NAME] [ITS OPTIONS], or npm run bench -- --tiny for all, in a tiny size.
// Without a name it measures the engine: beside --peer 'linknx --config={config}', or else beside support/floor.mjs.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import esbuild from 'esbuild';
import { Rig } from '../conformance/rig.mjs';

const folder = import.meta.dirname;
const files = fs.readdirSync(folder).filter((file) => /\.(mjs|ts)$/.test(file) && file !== 'run.mjs');
const benchmarks = new Map(files.map((file) => [path.parse(file).name, path.join(folder, file)]));
const node = (file) => `"${process.execPath}" "${path.join(folder, file)}"`;
// It makes every start of Node read a file of certificates.
delete process.env.NODE_EXTRA_CA_CERTS;

async function engineOptions(options) {
  const engine = `${node('../../bin/run.js')} daemon --config={config}`;
  // The first clean stop after a build leaves compiled code for all later starts, as it does in a house.
  const rig = new Rig(engine, { config: '<objects><object id="a" gad="1/1/1"/></objects>' });
  await rig.open();
  await rig.start();
  await rig.stop();
  await rig.close();
  const hasPeer = options.some((option) => option.startsWith('--peer'));
  return ['--engine', engine, ...(hasPeer ? [] : ['--peer', `${node('support/floor.mjs')} {config}`]), ...options];
}

/** One in TypeScript uses the source, which finds the build's other files from dist/. */
function runnable(file) {
  if (!file.endsWith('.ts')) return file;
  const outfile = path.join(folder, '../../dist/bench.js');
  esbuild.buildSync({ entryPoints: [file], outfile, bundle: true, platform: 'node', packages: 'external' });
  return outfile;
}

async function run(name, options) {
  if (!benchmarks.has(name))
    throw new Error(`There is no benchmark "${name}", only ${[...benchmarks.keys()].join(', ')}`);
  const words = [runnable(benchmarks.get(name)), ...(name === 'engine' ? await engineOptions(options) : options)];
  const { status } = spawnSync(process.execPath, words, { stdio: 'inherit' });
  fs.rmSync(path.join(folder, '../../dist/bench.js'), { force: true });
  if (status === 0) return;
  console.error(`The benchmark "${name}" failed`);
  process.exitCode = 1;
}

const [first = 'engine', ...rest] = process.argv.slice(2);
if (first === '--tiny') {
  process.env.BENCH_TINY = '1';
  for (const name of rest.length > 0 ? rest : benchmarks.keys()) {
    console.log(`--- ${name}`);
    await run(name, []);
  }
} else if (first.startsWith('-')) await run('engine', [first, ...rest]);
else await run(first, rest);
