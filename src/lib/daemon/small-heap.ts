import v8 from 'node:v8';

/**
 * V8 lets its space for new objects grow to 48 MB under load, which is a lot on a Raspberry Pi and gains a daemon
 * nothing: what it allocates for a telegram is gone at the next collection anyway.
 */
export function keepHeapSmall(): void {
  const setGrowth = (factor: number): void => v8.setFlagsFromString(`--semi-space-growth-factor=${factor}`);
  setGrowth(1);
  // V8 puts the factor back to 2 whenever it makes a heap.
  process.on('worker', (worker) => worker.once('online', () => setGrowth(1)));
  // V8 takes the code that bin/load.js saves back only under the flags that it was saved with.
  process.on('beforeCodeCache', () => setGrowth(2)).on('afterCodeCache', () => setGrowth(1));
}
