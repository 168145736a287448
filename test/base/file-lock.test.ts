import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { FileInUseError, FileLock } from '../../src/lib/base/file-lock';
import { scratchFolder } from '../support/scratch';

test('a file has one holder, under any of its names, and releasing leaves nothing behind', async () => {
  const folder = scratchFolder({ data: '' });
  fs.symlinkSync('data', path.join(folder, 'link'));
  const lock = await FileLock.take(path.join(folder, 'data'));
  await expect(FileLock.take(path.join(folder, 'link'))).rejects.toThrow(`link is in use by process ${process.pid}`);
  await lock.release();
  await (await FileLock.take(path.join(folder, 'link'))).release();
  expect(fs.readdirSync(folder).sort()).toEqual(['data', 'link']);
});

test('of many that try at once, one gets it', async () => {
  const file = path.join(scratchFolder(), 'data');
  const attempts = await Promise.allSettled(Array.from({ length: 8 }, () => FileLock.take(file)));
  const locks = attempts.flatMap((attempt) => (attempt.status === 'fulfilled' ? [attempt.value] : []));
  expect(locks).toHaveLength(1);
  await locks[0].release();
});

test('kill -9 frees it', async () => {
  const folder = scratchFolder();
  const [file, outfile] = [path.join(folder, 'data'), path.join(folder, 'lock.cjs')];
  buildSync({ entryPoints: ['src/lib/base/file-lock.ts'], bundle: true, platform: 'node', outfile });
  const script = `require(process.argv[1]).FileLock.take(process.argv[2]).then((lock) => {
    console.log('held');
    setInterval(() => lock, 1000);
  })`;
  const holder = spawn(process.execPath, ['-e', script, outfile, file]);
  onTestFinished(() => void holder.kill('SIGKILL'));
  await once(holder.stdout, 'data');
  await expect(FileLock.take(file)).rejects.toEqual(new FileInUseError(file, holder.pid));
  holder.kill('SIGKILL');
  await once(holder, 'close');
  await (await FileLock.take(file)).release();
});

test('it tells when its folder was replaced, and then leaves the new one alone', async () => {
  const root = scratchFolder({ 'store/data': '', 'other/data.lock': 'theirs' });
  const lock = await FileLock.take(path.join(root, 'store/data'));
  expect(await lock.isIntact()).toBe(true);
  fs.renameSync(path.join(root, 'store'), path.join(root, 'hidden'));
  fs.renameSync(path.join(root, 'other'), path.join(root, 'store'));
  expect(await lock.isIntact()).toBe(false);
  await lock.release();
  expect(fs.readFileSync(path.join(root, 'store/data.lock'), 'utf8')).toBe('theirs');
});

test('a missing folder is named', async () => {
  const file = path.join(scratchFolder(), 'missing', 'data');
  await expect(FileLock.take(file)).rejects.toThrow(`Cannot lock ${file}: no such file or folder`);
});
