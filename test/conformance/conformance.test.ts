import fs from 'node:fs';
import path from 'node:path';
import { describe, test } from 'vitest';
import { KNX } from '../support/cli';
import { needPrograms } from '../support/programs';
import { check } from './check.mjs';

const folder = path.join(import.meta.dirname, 'cases');
const engine = `"${process.execPath}" "${KNX}" daemon --config={config}`;

describe.concurrent('behaviour recorded from linknx', () => {
  for (const file of fs.readdirSync(folder)) {
    for (const scenario of JSON.parse(fs.readFileSync(path.join(folder, file), 'utf8'))) {
      test(scenario.name, async (context) => {
        if (scenario.clock) needPrograms(context, 'faketime');
        context.expect(await check(engine, scenario)).toBeUndefined();
      });
    }
  }
});
