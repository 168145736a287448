import fs from 'node:fs/promises';
import path from 'node:path';
import { KnxError, quote, reasonOf } from '../base/errors';
import { installedFile } from '../base/installation';

/**
 * Writes a device and its test into a new or empty folder, and returns the names of the files.
 * The folder gets a link to this installation, so that the test and an editor find `knx-toolbox`.
 */
export async function createDevice(folder: string): Promise<string[]> {
  const name = path.basename(path.resolve(folder));
  if (!/^\p{L}[\p{L}\p{N}_-]*$/u.test(name)) {
    throw new KnxError('usage', `${quote(name)} cannot be the name of a device`, {
      hint: 'Start with a letter, and use letters, digits, - and _, as in porch-light.',
    });
  }
  const files = skeletonOf(name);
  try {
    await fs.mkdir(folder, { recursive: true });
    if ((await fs.readdir(folder)).some((entry) => !entry.startsWith('.'))) {
      throw new KnxError('file', `${folder} exists and is not empty`, { hint: 'Choose another name.' });
    }
    for (const [file, text] of Object.entries(files)) await fs.writeFile(path.join(folder, file), text, { flag: 'wx' });
    await fs.mkdir(path.join(folder, 'node_modules'));
    await fs.symlink(installedFile(), path.join(folder, 'node_modules', 'knx-toolbox'), 'junction');
  } catch (cause) {
    if (cause instanceof KnxError) throw cause;
    throw new KnxError('file', `Cannot create ${folder}: ${reasonOf(cause)}`, { cause });
  }
  return Object.keys(files);
}

function skeletonOf(name: string): Record<string, string> {
  const className = `${name.replace(/(?:^|[-_]+)(.?)/gu, (_match, letter: string) => letter.toUpperCase())}Block`;
  const manifest = {
    private: true,
    type: 'module',
    scripts: { start: 'knx device run device.ts', test: 'node --test' },
    // Without this, "npm install" would remove the link.
    dependencies: { 'knx-toolbox': `file:${installedFile()}` },
  };
  const compilerOptions = { strict: true, target: 'ES2023', module: 'nodenext', skipLibCheck: true, noEmit: true };
  return {
    'device.ts': deviceSource(name, className === 'FunctionalBlock' ? 'Block' : className),
    'device.test.mjs': TEST_SOURCE,
    'package.json': `${JSON.stringify(manifest, undefined, 2)}\n`,
    'tsconfig.json': `${JSON.stringify({ compilerOptions }, undefined, 2)}\n`,
  };
}

function deviceSource(name: string, className: string): string {
  return `import { ETS, FunctionalBlock, Stack } from 'knx-toolbox';

/** A switch that reports its state, and counts the minutes for which it has been on. */
class ${className} extends FunctionalBlock {
  dp = this.datapoints({
    switch: { access: 'input', type: '1.001', default: 'Off' },
    state: { access: 'output', type: '1.001', default: 'Off' },
    minutes: { access: 'output', type: '12.001', default: 0 },
  });

  override init() {
    this.dp.switch.onChange(({ newValue }) => {
      this.logger.info(\`switched \${this.dp.switch.text}\`);
      this.dp.state.value = newValue;
    });
    this.every('1m', this.count);
  }

  private count() {
    if (this.dp.state.value) this.dp.minutes.value += 1;
  }
}

// Before it runs in your house, give it addresses that are free there.
const stack = new Stack({ name: '${name}', individualAddress: '15.15.1' });
const ets = new ETS(stack);
const block = ets.register(${className}, { name: '${name}' });
ets.weave({ fb: block, dp: 'switch', gad: '15/0/1' });
ets.weave({ fb: block, dp: 'state', gad: '15/0/2' });
ets.weave({ fb: block, dp: 'minutes', gad: '15/0/3' });

stack.mainLoop();
`;
}

const TEST_SOURCE = `import assert from 'node:assert/strict';
import { test } from 'node:test';
import { DeviceBench } from 'knx-toolbox';

const DEVICE = new URL('device.ts', import.meta.url);

test('reports its state', async () => {
  const bench = await DeviceBench.load(DEVICE);
  await bench.write('15/0/1', 'On');
  assert.deepEqual(bench.takeSent(), ['write 15/0/2 on']);
});

test('counts the minutes for which it is on', async () => {
  const bench = await DeviceBench.load(DEVICE);
  await bench.write('15/0/1', 'On');
  await bench.advance('2h');
  await bench.write('15/0/1', 'Off');
  await bench.advance('1h');
  assert.equal(await bench.read('15/0/3'), 120);
});
`;
