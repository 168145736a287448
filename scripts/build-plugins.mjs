// Reading and setting up code takes most of a short command's time. These esbuild plugins leave out what is not needed.
import fs from 'node:fs';

/** Reached only through flags for which load.js takes the whole bundle. */
const LEFT_OUT = /\/(embedded-engine|config-file|help)$/;

/** What oclif loads at once but uses only for help, plug-ins, spinners, profiling and a missing manifest. */
const LOADED_ON_USE =
  /^(clean-stack|cli-spinners|ejs|lilconfig|minimatch|string-width|tinyglobby|widest-line|wordwrap|wrap-ansi|node:(child_process|perf_hooks|readline))$/;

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

const BY_LOCALE = 'a.id.localeCompare(b.id)';

export const leanOclif = {
  name: 'lean-oclif',
  setup(build) {
    build.onResolve({ filter: /^@oclif\/core$/, namespace: 'on-use' }, () => ({ external: true }));
    build.onResolve({ filter: /^@oclif\/core$/ }, ({ path }) => ({ path, namespace: 'parts' }));
    build.onLoad({ filter: /./, namespace: 'parts' }, () => ({
      contents: OCLIF_PARTS,
      resolveDir: import.meta.dirname,
    }));
    build.onResolve({ filter: LOADED_ON_USE }, ({ path, importer }) =>
      importer.includes('/@oclif/core/') ? { path, namespace: 'on-use' } : undefined,
    );
    build.onLoad({ filter: /./, namespace: 'on-use' }, ({ path }) => ({ contents: onFirstUse(path) }));
    // oclif looks through /proc for Windows, to learn the name of a shell that knx never asks for.
    build.onResolve({ filter: /^wsl-utils$/ }, ({ path }) => ({ path, namespace: 'no-windows' }));
    build.onLoad({ filter: /./, namespace: 'no-windows' }, () => ({ contents: 'export const isWsl = false;' }));
    // Sorting the commands by locale loads collation tables, which is a seventh of "knx read".
    build.onLoad({ filter: /@oclif\/core\/lib\/config\/plugin\.js$/ }, ({ path }) => ({
      contents: fs.readFileSync(path, 'utf8').replace(BY_LOCALE, '(a.id < b.id ? -1 : 1)'),
    }));
  },
};

/** For dist/quick.js, which holds only what talking to a daemon needs. load.js decides which command lines it serves. */
export const clientOnly = {
  name: 'client-only',
  setup(build) {
    build.onResolve({ filter: LEFT_OUT }, ({ kind }) => (kind === 'dynamic-import' ? { external: true } : undefined));
  },
};
