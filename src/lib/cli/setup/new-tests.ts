import fs from 'node:fs';
import path from 'node:path';
import { KnxError, reasonOf } from '../../base/errors';
import { writeFileAtomically } from '../../base/files';
import { installedFile } from '../../base/installation';

const MANIFEST = `${JSON.stringify({ private: true, scripts: { test: 'node --test' } }, undefined, 2)}\n`;

/** Writes a test of a new house, and a package.json that runs it. Files that exist stay. Returns the test's path. */
export async function addExampleTest(config: string): Promise<string> {
  const [test, manifest] = [path.join(config, '../house.test.mjs'), path.join(config, '../package.json')];
  if (!fs.existsSync(test)) await writeFileAtomically(test, testFor(path.basename(config)));
  if (!fs.existsSync(manifest)) await writeFileAtomically(manifest, MANIFEST);
  return test;
}

/** Node does not look among global packages. A package that the folder has already stays. Returns where it is. */
export function linkInstallation(folder: string): string {
  const link = path.join(folder, 'node_modules', 'knx-toolbox');
  if (fs.existsSync(link)) return link;
  try {
    fs.mkdirSync(path.dirname(link), { recursive: true });
    // It may lead to an installation that is gone.
    fs.rmSync(link, { force: true });
    fs.symlinkSync(installedFile(), link, 'junction');
  } catch (cause) {
    throw new KnxError('file', `Cannot link ${link}: ${reasonOf(cause)}`, { cause });
  }
  return link;
}

function testFor(configName: string): string {
  return `// Run it with "node --test". The house is simulated, so nothing reaches the bus.
// If knx-toolbox is not found, on another machine or after "npm install", run "knx conf init --link".
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { simulate } from 'knx-toolbox';

const startHouse = () =>
  simulate(new URL('./${encodeURIComponent(configName).replaceAll("'", '%27')}', import.meta.url), {
    callbacks: new URL('./callbacks.ts', import.meta.url),
    stored: false,
  });

test('the callback tells of the light', async () => {
  const house = await startHouse();
  await house.write('Example.Light', true);
  assert.equal(house.read('Example.Message'), 'The light is on');
  await house.close();
});

test('the light goes off after five minutes', async () => {
  const house = await startHouse();
  await house.write('Example.Light', true);
  await house.advance('4m59s');
  assert.equal(house.read('Example.Light'), true);
  await house.advance('1s');
  assert.equal(house.read('Example.Light'), false);
  await house.close();
});
`;
}
