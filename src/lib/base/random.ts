/** Gives numbers from 0 up to, but not including, 1. */
export type RandomStream = () => number;

/** Where all of a house's randomness comes from. */
export interface Randomness {
  /** Each user takes a stream of its own, so that with a seed one more draw here changes nothing there. */
  stream(name: string): RandomStream;
  /** A number that is always the same for one key, for what must come out the same after a restart. */
  fixed(key: string): number;
}

const DEFAULT_SEED = 1;

export const SYSTEM_RANDOMNESS: Randomness = { stream: () => Math.random, fixed: (key) => streamFrom(key)() };

export function seededRandomness(seed: number | string = DEFAULT_SEED): Randomness {
  const streams = new Map<string, RandomStream>();
  return {
    stream(name) {
      const stream = streams.get(name) ?? streamFrom(`${seed} ${name}`);
      streams.set(name, stream);
      return stream;
    },
    fixed: (key) => streamFrom(`${seed} ${key}`)(),
  };
}

/** SplitMix32, started from the text's FNV-1a hash. */
function streamFrom(text: string): RandomStream {
  let state = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) state = Math.imul(state ^ text.charCodeAt(index), 0x01000193);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}
