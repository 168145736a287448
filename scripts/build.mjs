// Builds dist/ and oclif.manifest.json. Usage: node scripts/build.mjs [--no-types]
//
// Everything goes into dist/bundle.js, where each entry point runs only when it is asked for.
// The other files in dist/ are stubs that ask for one.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import esbuild from 'esbuild';
import buildPage from './build-page.mjs';
import callbackTypes from './callback-types.mjs';
import { clientOnly, leanOclif } from './build-plugins.mjs';

const require = createRequire(import.meta.url);
const root = path.join(import.meta.dirname, '..');
const dist = path.join(root, 'dist');

// Small, and needed by short commands. The other dependencies load from node_modules on first use.
const BUNDLED = [
  '@oclif/core',
  'chalk',
  'cli-table3',
  'fast-xml-parser',
  'fastest-levenshtein',
  'string-width',
  'suncalc',
];

/** They must start quickly, and need to know of no other command. Each gets a manifest of its own. */
const SELF_CONTAINED = ['read', 'write', 'execute', 'why', 'daemon'];

const sourcesIn = (folder, ending) =>
  fs
    .readdirSync(path.join(root, folder), { recursive: true })
    .filter((file) => file.endsWith(ending))
    .sort();

/** Entry name (which is the stub's path in dist/) to source file. */
const entries = new Map([
  ['main', 'src/lib/cli/framework/main.ts'],
  ['index', 'src/lib/index.ts'],
  ['automation', 'src/lib/automation/index.ts'],
  ...sourcesIn('src/commands', '.ts').map((file) => [`commands/${file.slice(0, -3)}`, `src/commands/${file}`]),
  ...sourcesIn('src/lib', '.worker.ts').map((file) => [
    `workers/${path.basename(file, '.worker.ts')}`,
    `src/lib/${file}`,
  ]),
]);

function write(file, text) {
  fs.mkdirSync(path.dirname(path.join(dist, file)), { recursive: true });
  fs.writeFileSync(path.join(dist, file), text);
}

async function buildBundle(output, names, options = {}) {
  const lazyEntries = names.map((name) => `'${name}': () => require('./${entries.get(name)}')`);
  const dependencies = Object.keys(require('../package.json').dependencies);
  const { outputFiles } = await esbuild.build({
    stdin: { contents: `module.exports = { ${lazyEntries.join(', ')} };`, resolveDir: root },
    absWorkingDir: root,
    bundle: true,
    write: false,
    platform: 'node',
    format: 'cjs',
    target: 'node20',
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 500,
    external: ['typescript', ...dependencies.filter((name) => !BUNDLED.includes(name))],
    // Code that V8 restores from its cache cannot import(), so those calls become require().
    supported: { 'dynamic-import': false },
    plugins: [leanOclif],
    ...options,
  });
  // load.js reads the bundle as Latin-1, which halves its size in memory; esbuild leaves regular expressions unescaped.
  const code = outputFiles[0].text.replace(/[^\0-\x7f]/g, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`);
  const hash = createHash('sha256').update(code).digest('hex').slice(0, 32);
  write(output, `(function (module, require, __dirname, __filename) {${code}\n})\n//${hash}`);
}

function writeStubs() {
  for (const name of entries.keys()) {
    const loader = `${'../'.repeat(name.split('/').length)}bin/load.js`;
    write(`${name}.js`, `module.exports = require('${loader}').load('${name}');\n`);
  }
  // Node finds the names that an ES module may import by reading this line, not by running it.
  for (const file of ['index.js', 'automation.js']) {
    const names = Object.keys(require(`../dist/${file}`));
    fs.appendFileSync(path.join(dist, file), `0 && (module.exports = { ${names.join(', ')} });\n`);
  }
  write('import-module.js', 'module.exports = (url) => import(url);\n');
}

/** It runs for as long as the daemon does, so it must not hold a second copy of the whole bundle. */
async function buildRecorderThread() {
  await esbuild.build({
    entryPoints: [entries.get('workers/record')],
    outfile: path.join(dist, 'workers', 'record.js'),
    absWorkingDir: root,
    bundle: true,
    platform: 'node',
    target: 'node20',
    minifyWhitespace: true,
    external: ['libsql'],
    // The source finds the installation from dist/.
    banner: { js: "'use strict'; __dirname = require('node:path').dirname(__dirname);" },
  });
}

async function writeManifest() {
  const { Plugin, settings } = require('@oclif/core');
  settings.enableAutoTranspile = false;
  const plugin = new Plugin({ root, type: 'core', ignoreManifest: true, errorOnManifestCreate: true });
  await plugin.load();
  const commands = Object.entries(plugin.manifest.commands).sort(([a], [b]) => (a < b ? -1 : 1));
  const manifest = { commands: Object.fromEntries(commands), version: plugin.manifest.version };
  fs.writeFileSync(path.join(root, 'oclif.manifest.json'), `${JSON.stringify(manifest, null, 2)}\n`);
  for (const id of SELF_CONTAINED)
    write(`manifests/${id}.json`, JSON.stringify({ ...manifest, commands: { [id]: manifest.commands[id] } }));
}

fs.rmSync(dist, { recursive: true, force: true });
await buildBundle('bundle.js', [...entries.keys()]);
const quickEntries = require('../bin/load.js').QUICK_COMMANDS.map((name) => `commands/${name}`);
// Its stack traces are unreadable, but only "-v debug" shows them, and that takes the whole bundle.
await buildBundle('quick.js', ['main', ...quickEntries], { plugins: [leanOclif, clientOnly], minifyIdentifiers: true });
writeStubs();
await buildRecorderThread();
await writeManifest();
await buildPage();
write('callback-types.txt', callbackTypes());
if (!process.argv.includes('--no-types')) {
  const tsc = require.resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.types.json'], { cwd: root, stdio: 'inherit' });
}
