// What makes dist/quick.js, the small bundle for commands that scripts call again and again.
// Reading and setting up code takes most of their time, so it holds only what talking to a daemon needs.
// load.js decides which command lines it serves.

/** Reached only through flags for which load.js takes the whole bundle. */
const LEFT_OUT = /\/(embedded-engine|config-file|help)$/;

/** What oclif loads at once but uses only for help, plug-ins, spinners, profiling and a missing manifest. */
const LOADED_ON_USE =
  /^(clean-stack|cli-spinners|ejs|lilconfig|minimatch|semver|string-width|tinyglobby|widest-line|wordwrap|wrap-ansi|node:(child_process|perf_hooks|readline))$/;

/** oclif's index would load all its parts. */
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

const plugin = {
  name: 'quick',
  setup(build) {
    const isOclif = ({ importer }) => importer.includes('/@oclif/core/');
    build.onResolve({ filter: LEFT_OUT }, ({ kind }) => (kind === 'dynamic-import' ? { external: true } : undefined));
    build.onResolve({ filter: /^@oclif\/core$/ }, ({ path, kind }) =>
      kind === 'require-resolve' ? { external: true } : { path, namespace: 'parts' },
    );
    build.onResolve({ filter: LOADED_ON_USE }, (request) =>
      isOclif(request) ? { path: request.path, namespace: 'on-use' } : undefined,
    );
    // oclif looks through /proc for Windows, and only its help would use the answer.
    build.onResolve({ filter: /^wsl-utils$/ }, ({ path }) => ({ path, namespace: 'no-windows' }));
    build.onLoad({ filter: /./, namespace: 'no-windows' }, () => ({ contents: 'export const isWsl = false;' }));
    build.onLoad({ filter: /./, namespace: 'parts' }, () => ({
      contents: OCLIF_PARTS,
      resolveDir: import.meta.dirname,
    }));
    build.onLoad({ filter: /./, namespace: 'on-use' }, ({ path }) => ({ contents: onFirstUse(path) }));
  },
};

/** To be laid over the options of the whole bundle. Stack traces are unreadable, but only "-v debug" shows them. */
export const QUICK_OPTIONS = { plugins: [plugin], minifyIdentifiers: true };
