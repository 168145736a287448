// Reading and setting up code takes most of a short command's time. These esbuild plugins leave out what is not needed.
import fs from 'node:fs';
import path from 'node:path';

const REGISTRY = path.join(import.meta.dirname, '../src/lib/datapoints/registry.ts');

/** Reached only through flags for which load.js takes the whole bundle. */
const LEFT_OUT = /\/(embedded-engine|config-file|record-source|help)$/;

/** What oclif loads at once but uses only for help, plug-ins, spinners, profiling and a missing manifest. */
const LOADED_ON_USE = [
  'ansis',
  'clean-stack',
  'ejs',
  'lilconfig',
  'minimatch',
  'string-width',
  'tinyglobby',
  'widest-line',
  'wordwrap',
  'wrap-ansi',
  'node:child_process',
  'node:perf_hooks',
  'node:readline',
];

/** oclif's index would load all its parts, and semver to check the version of Node.js, which run.js does. */
const OCLIF_PARTS = `
  export * as Args from '@oclif/core/args';
  export * as Flags from '@oclif/core/flags';
  export { Command } from '@oclif/core/command';
  export { Config } from '@oclif/core/config';
  export { settings } from '@oclif/core/settings';`;

const onFirstUse = (name) => `
  const load = () => require('node:module').createRequire(require.resolve('@oclif/core'))('${name}');
  module.exports = new Proxy(() => {}, {
    get: (_, key) => (key === '__esModule' ? undefined : load()[key]),
    apply: (_, __, args) => load()(...args),
  });`;

/** Of oclif's own parts, those that are asked for by a relative path. `onFirstUse` looks for them from its index. */
const OWN_PARTS = { './handle': './errors/handle', './ux': './ux', '../ux': './ux' };

/** Node's own takes a tenth of "knx read" to load and to start its threads, and oclif reads two small files. */
const FILE_PROMISES = `
  const fs = require('node:fs');
  exports.readFile = async (...words) => fs.readFileSync(...words);
  for (const name of ['access', 'readdir', 'stat']) exports[name] = (...words) => fs.promises[name](...words);`;

const WSL = 'wsl-utils';

const PLUGIN_PATCHES = new Map([
  // Sorting the commands by locale loads collation tables, which is a seventh of "knx read".
  ['a.id.localeCompare(b.id)', '(a.id < b.id ? -1 : 1)'],
  // main.ts may name a manifest of one command.
  ["`${dotfile ? '.' : ''}oclif.manifest.json`", "this.pjson.oclif.manifest ?? 'oclif.manifest.json'"],
]);

export const leanOclif = {
  name: 'lean-oclif',
  setup(build) {
    // A patch that no longer applies would only make knx slower, and nobody would notice.
    const unapplied = new Set([...LOADED_ON_USE, ...Object.keys(OWN_PARTS), WSL, ...PLUGIN_PATCHES.keys()]);
    build.onEnd(({ errors }) => ({
      errors: (errors.length > 0 ? [] : [...unapplied]).map((patch) => ({
        text: `@oclif/core no longer has "${patch}". Bring scripts/build-plugins.mjs up to date.`,
      })),
    }));
    build.onResolve({ filter: /^@oclif\/core$/, namespace: 'on-use' }, () => ({ external: true }));
    build.onResolve({ filter: /^@oclif\/core$/ }, ({ path }) => ({ path, namespace: 'parts' }));
    build.onLoad({ filter: /./, namespace: 'parts' }, () => ({
      contents: OCLIF_PARTS,
      resolveDir: import.meta.dirname,
    }));
    build.onResolve({ filter: new RegExp(`^(${LOADED_ON_USE.join('|')})$`) }, ({ path, importer }) => {
      if (!importer.includes('/@oclif/core/')) return undefined;
      unapplied.delete(path);
      return { path, namespace: 'on-use' };
    });
    build.onResolve({ filter: /^\.\.?\/(handle|ux)$/ }, ({ path, importer }) => {
      if (!importer.includes('/@oclif/core/')) return undefined;
      unapplied.delete(path);
      return { path: OWN_PARTS[path], namespace: 'on-use' };
    });
    build.onResolve({ filter: /^node:fs\/promises$/ }, ({ path, importer }) =>
      importer.includes('/@oclif/core/') ? { path, namespace: 'file-promises' } : undefined,
    );
    build.onLoad({ filter: /./, namespace: 'file-promises' }, () => ({ contents: FILE_PROMISES }));
    build.onLoad({ filter: /./, namespace: 'on-use' }, ({ path }) => ({ contents: onFirstUse(path) }));
    // oclif looks through /proc for Windows, to learn the name of a shell that knx never asks for.
    build.onResolve({ filter: new RegExp(`^${WSL}$`) }, ({ path }) => {
      unapplied.delete(WSL);
      return { path, namespace: 'no-windows' };
    });
    build.onLoad({ filter: /./, namespace: 'no-windows' }, () => ({ contents: 'export const isWsl = false;' }));
    build.onLoad({ filter: /@oclif\/core\/lib\/config\/plugin\.js$/ }, ({ path }) => {
      let contents = fs.readFileSync(path, 'utf8');
      for (const [old, patched] of PLUGIN_PATCHES) {
        if (contents.includes(old)) unapplied.delete(old);
        contents = contents.replace(old, patched);
      }
      return { contents };
    });
  },
};

/** A module's functions, which run the module when one is first called, and its constant texts. */
function onFirstCall(file) {
  const source = fs.readFileSync(file, 'utf8');
  const functions = Array.from(
    source.matchAll(/^export function (\w+)/gm),
    ([, name]) =>
      `export const ${name} = (...words) => (loaded ??= require(${JSON.stringify(file)})).${name}(...words);`,
  );
  return ['let loaded;', ...functions, ...(source.match(/^export const \w+ = '.*';$/gm) ?? [])].join('\n');
}

/** For dist/quick.js, which holds only what talking to a daemon needs. load.js decides which command lines it serves. */
export const clientOnly = {
  name: 'client-only',
  setup(build) {
    build.onResolve({ filter: LEFT_OUT }, ({ kind }) => (kind === 'dynamic-import' ? { external: true } : undefined));
    // Values that are printed as they come need none of the datapoint types.
    build.onResolve({ filter: /\/registry$/ }, ({ path: name, resolveDir }) =>
      path.resolve(resolveDir, `${name}.ts`) === REGISTRY ? { path: 'registry', namespace: 'on-call' } : undefined,
    );
    build.onLoad({ filter: /./, namespace: 'on-call' }, () => ({ contents: onFirstCall(REGISTRY), resolveDir: '/' }));
  },
};
