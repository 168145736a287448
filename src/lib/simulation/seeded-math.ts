import { AsyncLocalStorage } from 'node:async_hooks';
import type { RandomStream } from '../base/random';

const streams = new AsyncLocalStorage<RandomStream>();
let installed: RandomStream | undefined;

/**
 * Runs `work`, and all that it sets going, with `Math.random` drawing from `stream`. That reaches packages, and devices
 * that a test has built, which nobody compiles for us. The rest of the process keeps the real one.
 */
export function withMathRandom<Result>(stream: RandomStream, work: () => Result): Result {
  if (Math.random !== installed) {
    const real = Math.random;
    Math.random = installed = () => (streams.getStore() ?? real)();
  }
  return streams.run(stream, work);
}
