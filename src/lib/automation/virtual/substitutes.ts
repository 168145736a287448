import { randomUUID } from 'node:crypto';
import type { Plugin } from 'esbuild';

const NAMESPACE = 'knx-simulation';
const TIMERS = 'setTimeout, setInterval, clearTimeout, clearInterval';

/**
 * Gives a user's file its own `Date`, `console` and timer functions. They are bound when it is compiled,
 * so the rest of the process, and another simulation in it, keep theirs.
 */
export class Substitutes {
  private readonly key = `${NAMESPACE}.${randomUUID()}`;
  readonly plugin: Plugin = substitution(`globalThis[Symbol.for('${this.key}')]`);

  /** `load` runs a file that was compiled with the plugin. */
  async during<T>(substitutes: Record<string, unknown>, load: () => Promise<T>): Promise<T> {
    Reflect.set(globalThis, Symbol.for(this.key), substitutes);
    try {
      return await load();
    } finally {
      Reflect.deleteProperty(globalThis, Symbol.for(this.key));
    }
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
