import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { installedFile } from '../../src/lib/base/installation';
import { knx } from '../support/cli';
import { scratchFolder } from '../support/scratch';

const page = fs.readFileSync(installedFile('docs/getting-started.md'), 'utf8');
const blockOf = (language: string) => page.split(`\`\`\`${language}\n`)[1].split('```')[0];
const wordsOf = (line: string) => [...line.matchAll(/'([^']*)'|\S+/g)].map(([word, quoted]) => quoted ?? word);

const EXPORT = `Group name;Address;DatapointType
Light;1/-/-;
Switching;1/1/-;
Stairs;1/1/1;DPST-1-1
Porch;1/1/2;DPST-1-1
`;

test('an imported house with the first callback simulates as the page shows', async () => {
  const cwd = scratchFolder({ 'addresses.csv': EXPORT, 'callbacks.ts': blockOf('ts') });
  expect((await knx(['conf', 'import', 'addresses.csv', '-o', 'linknx.xml'], { cwd })).code).toBe(0);
  const config = path.join(cwd, 'linknx.xml');
  fs.writeFileSync(config, fs.readFileSync(config, 'utf8').replace('</services>', `${blockOf('xml')}</services>`));

  const [command, ...shown] = blockOf('console').replaceAll('\\\n', '').trimEnd().split('\n');
  const { stdout } = await knx(wordsOf(command).slice(2), { cwd, env: { TZ: 'Europe/Brussels' } });
  expect(stdout.trimEnd().split('\n').map(wordsOf)).toEqual(shown.map(wordsOf));
});
