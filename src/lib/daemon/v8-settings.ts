import fs from 'node:fs/promises';
import v8 from 'node:v8';
import { MEGABYTE } from '../base/limits';

/** About 2,000 objects and 1,000 rules. */
const LARGE_CONFIGURATION = MEGABYTE / 2;

/** The flags that differ from V8's own, each with the one that undoes it. */
const changed = new Map<string, string>();

function setFlags(flags: Iterable<string>): void {
  for (const flag of flags) v8.setFlagsFromString(flag);
}

/** Returns how to undo it. */
function change(flag: string, usual: string): () => void {
  if (process.listenerCount('beforeCodeCache') === 0) {
    // V8 takes the code that bin/load.js saves back only under the flags that it was saved with.
    process
      .on('beforeCodeCache', () => setFlags(changed.values()))
      .on('afterCodeCache', () => setFlags(changed.keys()));
    // It puts the growth factor back to 2 whenever it makes a heap.
    process.on('worker', (worker) => worker.once('online', () => setFlags(changed.keys())));
  }
  changed.set(flag, usual);
  setFlags([flag]);
  return () => {
    changed.delete(flag);
    setFlags([usual]);
  };
}

/**
 * V8 lets its space for new objects grow to 48 MB under load, which is a lot on a Raspberry Pi and gains a daemon
 * nothing: what it allocates for a telegram is gone at the next collection anyway.
 */
export function keepHeapSmall(): void {
  change('--semi-space-growth-factor=1', '--semi-space-growth-factor=2');
  // So small a space is collected sooner than other threads wake up to help.
  change('--no-parallel-scavenge', '--parallel-scavenge');
  // The optimiser keeps the memory of its largest job. Smaller jobs take 5 MB less, and their code is as quick.
  change('--max-inlined-bytecode-size-cumulative=300', '--max-inlined-bytecode-size-cumulative=920');
}

/**
 * Optimising the code that reads a configuration takes as much CPU time as the start itself, and 7 MB for good.
 * That pays only for a large file, and then only its cheap part does.
 */
export async function withLittleOptimising<T>(file: string | undefined, start: () => Promise<T>): Promise<T> {
  const stats = file === undefined ? undefined : await fs.stat(file).catch(() => undefined);
  const isLarge = (stats?.size ?? 0) > LARGE_CONFIGURATION;
  const undo = isLarge ? change('--no-turbo-inlining', '--turbo-inlining') : change('--no-turbofan', '--turbofan');
  return start().finally(undo);
}
