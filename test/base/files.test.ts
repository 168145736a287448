import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readFileBytes, writeFileAtomically } from '../../src/lib/base/files';
import { scratchFolder } from '../support/scratch';

test('a file is replaced through its link, with its mode, and no draft is left', async () => {
  const dir = scratchFolder({ real: 'old' });
  fs.chmodSync(path.join(dir, 'real'), 0o600);
  fs.symlinkSync('real', path.join(dir, 'link'));
  await writeFileAtomically(path.join(dir, 'link'), 'new');
  expect(fs.readFileSync(path.join(dir, 'real'), 'utf8')).toBe('new');
  expect(fs.statSync(path.join(dir, 'real')).mode & 0o777).toBe(0o600);
  expect(fs.readdirSync(dir).sort()).toEqual(['link', 'real']);
});

test('a failure names the file and the reason', async () => {
  const file = path.join(scratchFolder(), 'missing', 'a.xml');
  await expect(writeFileAtomically(file, '')).rejects.toThrow(`Cannot write ${file}: no such file or folder`);
  await expect(readFileBytes(file)).rejects.toThrow(`Cannot read ${file}: no such file or folder`);
});

test('a file without an end is refused at the limit', async () => {
  await expect(readFileBytes('/dev/zero')).rejects.toThrow('/dev/zero is larger than the limit of 64 MB');
});

test.each([
  ['longer', 'a new and longer content'],
  ['shorter', 'new'],
])('a file that is mounted on its own is written in place: %s', async (_, content) => {
  const file = path.join(scratchFolder({ mounted: 'old content' }), 'mounted');
  const { ino } = fs.statSync(file);
  const rename = vi.spyOn(fs.promises, 'rename').mockRejectedValue(Object.assign(new Error('busy'), { code: 'EBUSY' }));
  onTestFinished(() => rename.mockRestore());
  await writeFileAtomically(file, content);
  expect([fs.readFileSync(file, 'utf8'), fs.statSync(file).ino]).toEqual([content, ino]);
  expect(fs.readdirSync(path.dirname(file))).toEqual(['mounted']);
});
