import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { History } from '../../../src/lib/cli/repl/history';
import { scratchFolder } from '../../support/scratch';

async function open(file: string, warnings: string[] = []) {
  const history = new History(file, (message) => warnings.push(message));
  await history.load();
  return history;
}

describe('History', () => {
  it('keeps the lines of two shells that run side by side', async () => {
    const file = path.join(scratchFolder(), 'new/history');
    const [one, two] = [await open(file), await open(file)];
    one.add('a');
    two.add('b');
    one.add('c');
    two.add('conf init --storage mysql://me:secret@db/knx');
    expect((await open(file)).lines).toEqual(['c', 'b', 'a']);
  });

  it('cuts a long file to its newest lines', async () => {
    const lines = Array.from({ length: 2500 }, (_, index) => `line ${index}\n`);
    const file = path.join(scratchFolder({ history: lines.join('') }), 'history');
    expect((await open(file)).lines[0]).toBe('line 2499');
    expect(fs.readFileSync(file, 'utf8')).toBe(`# knx history, version 1\n${lines.slice(-1000).join('')}`);
  });

  it('warns once about a file that it cannot keep, and still remembers', async () => {
    const warnings: string[] = [];
    const history = await open(scratchFolder(), warnings);
    history.add('a');
    history.add('b');
    expect([history.lines, warnings]).toEqual([['b', 'a'], [expect.stringContaining('it is a folder')]]);
  });
});
