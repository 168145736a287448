import fs from 'node:fs';
import path from 'node:path';

const root = path.join(import.meta.dirname, '../..');
const SLOW_MODULES = new Set(['node:child_process', 'playwright-core', 'typescript']);

/** These take seconds each: they flood a reader, sweep many cases or wait on the real clock. */
const LONG_TESTS = [
  'xml/read',
  'lua/limits',
  'bus/secure/keyring',
  'bus/secure/tunnel',
  'storage/history-file',
  'importers/ets/knxproj',
  'datapoints/properties',
  'engine/wrong-clock.property',
  'devices/life',
].map((name) => `test/${name}.test.ts`);

/** Those, and the test files that start a program, a browser or the compiler, themselves or through a helper. */
export function slowTests() {
  const files = fs.readdirSync(path.join(root, 'test'), { recursive: true }).map((file) => path.join('test', file));
  return [...LONG_TESTS, ...files.filter((file) => file.endsWith('.test.ts') && isSlow(file, new Set()))];
}

function isSlow(file, seen) {
  if (!file.startsWith('test') || seen.has(file)) return false;
  seen.add(file);
  const found = [file, `${file}.ts`].map((name) => path.join(root, name)).find((name) => fs.existsSync(name));
  const imports = Array.from(
    fs.readFileSync(found, 'utf8').matchAll(/^(?:import|\}) .*from '(.*)';$/gm),
    ([, name]) => name,
  );
  return imports.some((name) =>
    name.startsWith('.') ? isSlow(path.join(path.dirname(file), name), seen) : SLOW_MODULES.has(name),
  );
}
