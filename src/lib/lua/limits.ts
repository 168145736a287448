import { SECOND } from '../time/duration';
import { MEGABYTE } from '../base/limits';

export interface LuaLimits {
  /** Milliseconds that a run may compute without waiting for anything. */
  readonly computingTime: number;
  /** Writes, messages and commands that a run may cause without waiting for anything. */
  readonly effects: number;
  /** Milliseconds for what cannot be cut into slices, such as one pattern match or one sort. */
  readonly blockingTime: number;
  readonly bytesPerScript: number;
  readonly bytesInAll: number;
  /** Runs of one script that have started and not ended. */
  readonly runsPerScript: number;
}

/** docs/lua.md lists them for users. */
export const LUA_LIMITS: LuaLimits = {
  computingTime: 5 * SECOND,
  effects: 100_000,
  blockingTime: SECOND,
  bytesPerScript: 64 * MEGABYTE,
  bytesInAll: 192 * MEGABYTE,
  runsPerScript: 10_000,
};
