import fs from 'node:fs';
import path from 'node:path';

// This code runs from dist/ when built, and from src/lib/base/ under the test runner.
const root = path.resolve(__dirname, path.basename(__dirname) === 'dist' ? '..' : '../../..');

/** The absolute path of a file that ships with knx, such as `examples/house/linknx.xml`. */
export function installedFile(...segments: string[]): string {
  return path.join(root, ...segments);
}

export function installedVersion(): string {
  return (JSON.parse(fs.readFileSync(installedFile('package.json'), 'utf8')) as { version: string }).version;
}

/** The script that runs `NAME.worker.ts`, for `new Worker()`. */
export function workerFile(name: string): string {
  return installedFile('dist', 'workers', `${name}.js`);
}

/** Loads a dependency on first use where the caller cannot wait. Elsewhere, use `await import()`. */
export function requireInstalled(name: string): unknown {
  return process.getBuiltinModule('node:module').createRequire(installedFile('package.json'))(name);
}

/** A real `import()`, for users' ES modules. In the bundle, a written `import()` becomes `require()`. */
export function importModule(url: string): Promise<Record<string, unknown>> {
  return (requireInstalled('./dist/import-module.js') as (url: string) => Promise<Record<string, unknown>>)(url);
}
