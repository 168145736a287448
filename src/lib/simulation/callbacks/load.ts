import { randomUUID } from 'node:crypto';
import type { Plugin } from 'esbuild';
import { loadUserModule } from '../../automation/loading/user-module';

const NAMESPACE = 'knx-simulation';
const TIMERS = 'setTimeout, setInterval, clearTimeout, clearInterval';

/**
 * Runs a user's file with `Date`, `console` and the timer functions taken from `substitutes`. They are bound when it
 * is compiled, so the rest of the process, and another simulation in it, keep their own.
 */
export async function loadWithSubstitutes(
  file: string,
  substitutes: Record<string, unknown>,
): Promise<Record<string, unknown>> {
  const key = `${NAMESPACE}.${randomUUID()}`;
  Reflect.set(globalThis, Symbol.for(key), substitutes);
  try {
    return (await loadUserModule(file, substitution(`globalThis[Symbol.for('${key}')]`))).exports;
  } finally {
    Reflect.deleteProperty(globalThis, Symbol.for(key));
  }
}

function substitution(holder: string): Plugin {
  const nodeModule = (name: string, replaced: string, names: string): string => `
    import * as real from 'node:${name}';
    import { ${replaced} } from '${NAMESPACE}';
    export * from 'node:${name}';
    export { ${names} };
    export default { ...real, ${names} };`;
  const sources = new Map([
    [NAMESPACE, `export const { Date, console, ${TIMERS}, sleep: __knxSleep } = ${holder};`],
    ['timers', nodeModule('timers', TIMERS, TIMERS)],
    ['timers/promises', nodeModule('timers/promises', '__knxSleep as setTimeout', 'setTimeout')],
  ]);
  return {
    name: NAMESPACE,
    setup(build) {
      build.initialOptions.inject = [NAMESPACE];
      build.onResolve({ filter: /^(knx-simulation|(node:)?timers(\/promises)?)$/ }, ({ path, namespace }) =>
        namespace === NAMESPACE && path !== NAMESPACE
          ? { path, external: true }
          : { path: path.replace('node:', ''), namespace: NAMESPACE },
      );
      build.onLoad({ filter: /^/, namespace: NAMESPACE }, ({ path }) => ({ contents: sources.get(path) }));
    },
  };
}
