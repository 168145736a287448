import type { Stack } from './stack';

/** What a command that is running a device file offers to the code in that file. */
export interface Loading {
  /** For a device that gives itself no name. */
  readonly name: string;
  /** Hears of every stack that is built. */
  built(stack: Stack): void;
  /** Takes the place of `mainLoop`: the command chooses the bus and the clock. */
  adopt(stack: Stack): void;
  /** Hears of a fault that the file can be run past, so that one check finds them all. */
  fault(error: unknown): void;
  print(text: string): void;
}

interface LoadingSlot {
  current?: Loading;
  queue: Promise<unknown>;
}

// A file passes nothing to `new Stack()` that leads back to its loader, and it may import another copy of this module.
const SLOT = Symbol.for('knx-toolbox.device-loading.1');

function slot(): LoadingSlot {
  return ((globalThis as { [SLOT]?: LoadingSlot })[SLOT] ??= { queue: Promise.resolve() });
}

export function currentLoading(): Loading | undefined {
  return slot().current;
}

/** Runs a file with `loading` in force. Files take turns, so that none is given another's devices. */
export function whileLoading<Result>(loading: Loading, run: () => Promise<Result>): Promise<Result> {
  const shared = slot();
  const result = shared.queue.then(() => {
    shared.current = loading;
    return run().finally(() => (shared.current = undefined));
  });
  shared.queue = result.catch(() => undefined);
  return result;
}

/** Throws, unless a loader is collecting the faults of a file. */
export function reportFault(error: unknown): void {
  const loading = currentLoading();
  if (!loading) throw error;
  loading.fault(error);
}
