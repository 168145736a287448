import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { installedFile } from '../../src/lib/base/installation';
import { knx } from '../support/cli';
import { scratchFolder } from '../support/scratch';

const FOLDER = installedFile('examples/cookbook');
const names = fs.readdirSync(FOLDER);
const recipes = names.filter((name) => names.includes(`${path.parse(name).name}.test.ts`));
const contentsOf = (files: string[]) =>
  Object.fromEntries(files.map((name) => [name, fs.readFileSync(path.join(FOLDER, name), 'utf8')]));
const scripts = recipes.filter((name) => name.endsWith('.ts'));

test('the page shows each tested recipe as its file has it, and no other code', () => {
  const page = fs.readFileSync(installedFile('docs/cookbook.md'), 'utf8');
  const shown = [...page.matchAll(/^(.*)\n\n```(?:ts|xml)\n([^]*?)^```$/gm)];
  const linked = shown.map(([, link, code]) => [/examples\/cookbook\/(.*)\)$/.exec(link)?.[1], code]);
  expect(Object.fromEntries(linked)).toEqual(contentsOf(recipes));
  expect(scripts).toHaveLength(9);
});

test('the recipes load together, and compile with the types of their house', { timeout: 300_000 }, async () => {
  const compilerOptions = { strict: true, noEmit: true, target: 'es2023', module: 'preserve', types: [] };
  const cwd = scratchFolder({
    ...contentsOf([...scripts, 'linknx.xml']),
    'callbacks.ts': scripts.map((name) => `import './${path.basename(name, '.ts')}';`).join('\n'),
    'tsconfig.json': JSON.stringify({ compilerOptions }),
  });
  const checked = await knx(['conf', 'check', '--strict', 'callbacks.ts', '--config', 'linknx.xml'], { cwd });
  expect(checked).toMatchObject({ code: 0, stdout: expect.stringContaining('no faults') });
  await knx(['conf', 'types', 'linknx.xml', '-o', 'knx.d.ts'], { cwd });
  const tsc = installedFile('node_modules/typescript/bin/tsc');
  expect(spawnSync(process.execPath, [tsc], { cwd, encoding: 'utf8' })).toMatchObject({ status: 0, stdout: '' });
});
