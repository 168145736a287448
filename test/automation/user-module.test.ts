import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { execFileSync } from 'node:child_process';
import { expect, onTestFinished, test } from 'vitest';
import { installedFile } from '../../src/lib/base/installation';
import { formatUserError, loadUserModule } from '../../src/lib/automation/loading/user-module';

function folderWith(files) {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'knx häus (1) ')));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return (name = '') => path.join(folder, name);
}

test('loads TypeScript with its own modules and top-level await, and leaves nothing behind', async () => {
  const at = folderWith({
    'main.ts': `import { twice } from './lib/maths.js'; import data from './data.json';
      enum Level { High = 3 }
      export const result: number = await Promise.resolve(twice(Level.High) + data.extra);`,
    'lib/maths.ts': 'export const twice = (n: number): number => 2 * n;',
    'data.json': '{ "extra": 1 }',
  });
  const { exports, files } = await loadUserModule(at('main.ts'));
  expect(exports).toEqual({ result: 7 });
  expect(files.sort()).toEqual([at('data.json'), at('lib/maths.ts'), at('main.ts')]);
  expect(fs.readdirSync(at()).sort()).toEqual(['data.json', 'lib', 'main.ts']);
});

test.each([
  ['A.TS', Buffer.from(`export const room: string = 'Küche'; __dirname;`)],
  ['stray.ts', Buffer.concat([Buffer.from(`export const room = 'Küche'; // Tür `), Buffer.from([0xb0])])],
  ['big-endian.ts', Buffer.from(`export const room = 'Küche';`, 'utf16le').swap16()],
])('loads %s as it was saved', async (name, content) => {
  expect((await loadUserModule(folderWith({ [name]: content })(name))).exports.room).toBe('Küche');
});

test('loads CommonJS, and runs a file afresh each time', async () => {
  const at = folderWith({ 'a.js': `let n = 0; module.exports = { next: () => ++n, sep: require('path').sep };` });
  const first = (await loadUserModule(at('a.js'))).exports;
  expect([first.next(), first.next(), first.sep]).toEqual([1, 2, '/']);
  expect((await loadUserModule(at('a.js'))).exports.next()).toBe(1);
});

test('every file knows where it lies', async () => {
  const at = folderWith({
    'main.ts': `export { inner } from './sub/inner.cjs'; export const here = [__dirname, import.meta.filename, import.meta.url];`,
    'sub/inner.cjs': 'exports.inner = __filename;',
  });
  const { exports } = await loadUserModule(at('main.ts'));
  expect(exports.here).toEqual([at(), at('main.ts'), expect.stringMatching(/^file:.*h%C3%A4us.*main\.ts$/)]);
  expect(exports.inner).toBe(at('sub/inner.cjs'));
});

test('finds the packages beside the file, and knx-toolbox is this installation', async () => {
  const at = folderWith({
    'main.ts': `import modern from 'modern'; import { late } from 'old'; export { KnxError } from 'knx-toolbox';
      export const found = [modern, late, (await import('modern')).default];`,
    'node_modules/modern/package.json': '{ "type": "module", "exports": { "import": "./m.js" } }',
    'node_modules/modern/m.js': 'export default await 1;',
    'node_modules/old/index.js': `module.exports['la' + 'te'] = __dirname;`,
    'node_modules/knx-toolbox/index.js': 'exports.KnxError = "another";',
  });
  const { exports, files } = await loadUserModule(at('main.ts'));
  expect(exports.found).toEqual([1, at('node_modules/old'), 1]);
  expect(exports.KnxError).toBe(createRequire(import.meta.url)(installedFile('dist/index.js')).KnxError);
  expect(files).toEqual([at('main.ts')]);
});

test.each([
  ['standard', '{}', 'object'],
  ['legacy', '{ "compilerOptions": { "experimentalDecorators": true } }', 'string'],
])('compiles %s decorators', async (_, tsconfig, second) => {
  const at = folderWith({
    'tsconfig.json': tsconfig,
    'a.ts': `export let seen; const mark = (_, b) => { seen = typeof b; }; export class A { @mark run() {} } __dirname;`,
  });
  expect((await loadUserModule(at('a.ts'))).exports.seen).toBe(second);
});

test.each([
  ['UTF-16', Buffer.from('\ufeffexport const text = "Küche €";\r\n', 'utf16le')],
  ['UTF-8 with a mark', Buffer.from('\ufeffexport const text = "Küche €";')],
  ['Windows-1252', Buffer.from('export const text = "K\xfcche \x80";', 'latin1')],
])('reads %s', async (_, bytes) => {
  expect((await loadUserModule(folderWith({ 'a.ts': bytes })('a.ts'))).exports.text).toBe('Küche €');
});

test.each(['', '__dirname;'])('a syntax error names its place (%s)', async (extra) => {
  const at = folderWith({ 'a.ts': `import './sub/b';`, 'sub/b.ts': `${extra}\nconst ü = ;` });
  await expect(loadUserModule(at('a.ts'))).rejects.toThrow(`${at('sub/b.ts')}:2:11: Unexpected ";"`);
});

test('a missing file, a missing package and a Python file are explained', async () => {
  const at = folderWith({ 'a.ts': `import 'left-out/deep';`, 'a.py': '' });
  await expect(loadUserModule(at('b.ts'))).rejects.toThrow('no such file');
  await expect(loadUserModule(at('a.ts'))).rejects.toThrow('"npm install left-out"');
  await expect(loadUserModule(at('a.py'))).rejects.toThrow('pyknxcommunicator.py');
});

test('an error is shown with the frames of the user alone', () => {
  const error = new TypeError('no');
  error.stack = `TypeError: no\n    at check (${installedFile('dist/bundle.js')}:1:2)\n    at mine (file:///h%C3%A4us/a.ts:3:4)\n    at run (node:internal/x:5:6)`;
  expect(formatUserError(error)).toBe('TypeError: no\n    at mine (/häus/a.ts:3:4)');
  expect(formatUserError({ odd: 1 })).toBe('{ odd: 1 }');
});

// The test runner rewrites stack traces, so this needs a process of its own.
test.each(['', '__dirname;'])('an error while loading points into the source (%s)', async (extra) => {
  const at = folderWith({
    'a.ts': `import './sub/b';`,
    'sub/b.ts': `type A = 1;${extra}\n\n  throw new RangeError('early');`,
  });
  const { outputFiles } = await (
    await import('esbuild')
  ).build({
    entryPoints: [installedFile('src/lib/automation/loading/user-module.ts')],
    define: { __dirname: JSON.stringify(installedFile('dist')) },
    ...{ bundle: true, write: false, platform: 'node', format: 'iife', globalName: 'loader' },
  });
  const script = `${outputFiles[0].text}; loader.loadUserModule(${JSON.stringify(at('a.ts'))}).catch((e) => console.log(e.message))`;
  expect(execFileSync(process.execPath, { input: script, encoding: 'utf8' })).toBe(
    `${at('sub/b.ts')}:3:9: RangeError: early\n`,
  );
});
