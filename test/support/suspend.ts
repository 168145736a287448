import type { ChildProcess } from 'node:child_process';
import fs from 'node:fs';
import { until } from './until';

/** Resolves when every thread has stopped. SIGSTOP alone only asks: on a busy machine a server may still answer. */
export async function suspend(child: ChildProcess): Promise<void> {
  if (!child.kill('SIGSTOP')) throw new Error(`${child.spawnfile} is not running`);
  const threads = `/proc/${child.pid}/task`;
  const isStopped = (thread: string): boolean => {
    try {
      return /^State:\s+T/m.test(fs.readFileSync(`${threads}/${thread}/status`, 'utf8'));
    } catch {
      // The thread has just ended, and is missing from the next listing.
      return false;
    }
  };
  await until(`${child.spawnfile} to stop`, () => fs.readdirSync(threads).every(isStopped));
}
