import fs from 'node:fs';
import { expect, it } from 'vitest';
import { installedFile } from '../../src/lib/base/installation';
import { knx } from '../support/cli';

const EXAMPLES = installedFile('examples/devices');
const page = fs.readFileSync(installedFile('docs/devices.md'), 'utf8');
const blocksOf = (language: string) =>
  page
    .split(`\`\`\`${language}\n`)
    .slice(1)
    .map((rest) => rest.split('```')[0]);

it('shows only code of the tested examples', () => {
  const sources = fs.readdirSync(EXAMPLES).map((file) => fs.readFileSync(`${EXAMPLES}/${file}`, 'utf8'));
  expect(blocksOf('ts').map((block) => sources.some((source) => source.includes(block)))).toEqual([true, true, true]);
});

it('shows what knx device check prints', async () => {
  const { stdout } = await knx(['device', 'check', 'light-timer.ts'], { cwd: EXAMPLES });
  expect(blocksOf('console')).toEqual([`$ knx device check light-timer.ts\n${stdout}`]);
});
