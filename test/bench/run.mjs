// The engine's benchmark, beside a peer. Usage: npm run bench -- [--peer 'linknx --config={config}'] [--objects N] [--rounds N]
// Without a peer it runs beside floor.mjs, the least that any Node.js program could do.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { Rig } from '../conformance/rig.mjs';

const node = (file) => `"${process.execPath}" "${path.join(import.meta.dirname, file)}"`;
const engine = `${node('../../bin/run.js')} daemon --config={config}`;
const options = process.argv.slice(2);
const peer = options.some((option) => option.startsWith('--peer')) ? [] : ['--peer', `${node('floor.mjs')} {config}`];
// It makes every start of Node read a file of certificates.
delete process.env.NODE_EXTRA_CA_CERTS;

// The first clean stop after a build leaves compiled code for all later starts, as it does in a house.
const rig = new Rig(engine, { config: '<objects><object id="a" gad="1/1/1"/></objects>' });
await rig.open();
await rig.start();
await rig.stop();
await rig.close();

const run = [path.join(import.meta.dirname, 'engine.mjs'), '--engine', engine, ...peer, ...options];
process.exitCode = spawnSync(process.execPath, run, { stdio: 'inherit' }).status;
