import type { DatapointType } from '../datapoints/datapoint-type';

/** Where the engine leaves values. Every method returns at once; the writing happens off the hot path. */
export interface ValueStore {
  /** The text last saved for an object with `init="persist"`. Whoever builds the engine has loaded it before. */
  saved(id: string): string | undefined;
  /** True while the store has not answered for this object, so that `saved` proves nothing. */
  isLoading?(id: string): boolean;
  save(id: string, text: string, type: DatapointType): void;
  /** Adds to the history of an object with `log="true"`. */
  record(id: string, text: string, type: DatapointType, instant: number): void;
}

export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json | undefined };

/** A small map that survives a restart and `kill -9`: pending actions, counters, rules that were switched off. */
export interface Journal {
  /** What it holds now, in the order in which the keys were first set. */
  entries(): ReadonlyMap<string, Json>;
  set(key: string, value: Json): void;
  delete(key: string): void;
  /** The last instant at which the previous run is known to have been alive. Absent on the very first start. */
  readonly lastAlive: number | undefined;
}
