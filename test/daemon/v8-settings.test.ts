import { spawnSync } from 'node:child_process';
import path from 'node:path';
import esbuild from 'esbuild';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch';

// The flags hold for a whole process, so this runs in one of its own. V8's tag for cached code follows them.
const PROGRAM = `
  import { cachedDataVersionTag as tag } from 'node:v8';
  import { keepHeapSmall, withLittleOptimising } from '../../src/lib/daemon/v8-settings';
  const tags = { usual: tag() };
  keepHeapSmall();
  tags.small = tag();
  void withLittleOptimising(process.argv[2], async () => {
    tags.starting = tag();
    process.emit('beforeCodeCache');
    tags.saving = tag();
    process.emit('afterCodeCache');
    tags.saved = tag();
  }).then(() => console.log(JSON.stringify({ ...tags, started: tag() })));`;

test.each([10, 1_000_000])(
  'code is saved under the usual flags, and those for a file of %i bytes end with the start',
  (bytes) => {
    const folder = scratchFolder({ 'linknx.xml': ' '.repeat(bytes) });
    const outfile = path.join(folder, 'program.js');
    esbuild.buildSync({ stdin: { contents: PROGRAM, resolveDir: __dirname }, outfile, bundle: true, platform: 'node' });
    const { stdout, stderr } = spawnSync(process.execPath, [outfile, path.join(folder, 'linknx.xml')], {
      encoding: 'utf8',
    });
    // V8 complains there of a flag that it does not know.
    expect(stderr).toBe('');
    const tags = JSON.parse(stdout) as Record<string, number>;
    expect(new Set([tags.usual, tags.small, tags.starting]).size).toBe(3);
    expect(tags).toMatchObject({ saving: tags.usual, saved: tags.starting, started: tags.small });
  },
);
