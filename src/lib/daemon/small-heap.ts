import v8 from 'node:v8';

/**
 * V8 lets its space for new objects grow to 48 MB under load, which is a lot on a Raspberry Pi and gains a daemon
 * nothing: what it allocates for a telegram is gone at the next collection anyway.
 */
export function keepHeapSmall(): void {
  v8.setFlagsFromString('--semi-space-growth-factor=1');
  // bin/load.js saves compiled code at the exit, and V8 takes that back only under the flags that it was saved with.
  process.prependOnceListener('exit', () => v8.setFlagsFromString('--semi-space-growth-factor=2'));
}
