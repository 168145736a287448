import type * as ChildProcess from 'node:child_process';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { JournalFile } from '../../src/lib/storage/journal-file';
import { Problems } from '../../src/lib/storage/problems';
import { VirtualClock } from '../../src/lib/time/virtual-clock';
import { recordingLogger } from '../support/log';
import { scratchFolder } from '../support/scratch';

vi.mock('node:child_process', async (original) => {
  const real = await original<typeof ChildProcess>();
  const spawn = (_: string, args: string[], options: ChildProcess.SpawnOptions) =>
    real.spawn('/nonexistent/flock', args, options);
  return { ...real, spawn };
});

test('without the program flock the journal works, and says once that it has no lock', async () => {
  const clock = new VirtualClock(Date.UTC(2027, 2, 9));
  const { logger, lines } = recordingLogger();
  const parts = { clock, logger, problems: new Problems(logger, clock) };
  const journal = await JournalFile.open(path.join(scratchFolder(), 'journal'), parts);
  journal.set('stairs', 1);
  await journal.flush();
  await journal.close();
  expect(lines).toEqual([expect.stringContaining('has no lock')]);
});
