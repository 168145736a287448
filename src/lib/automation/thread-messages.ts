import type { CompiledModule } from './loading/user-module-compiler';
import type { BridgeEnd, Failure } from '../client/thread-bridge';
import type { Call } from '../engine/callbacks/call';
import type { FileContents, Outcome } from './call';
import type { CommunicatorInfo } from './context';

export interface ThreadData {
  readonly compiled: CompiledModule;
  readonly identity: Omit<CommunicatorInfo, 'linknx'>;
  readonly bridge: BridgeEnd;
  /** Holds the `COUNTERS`, which can be read while the other thread is busy. */
  readonly counters: Int32Array;
}

export const COUNTERS = {
  /** The id of the last call that has started. */
  started: 0,
  /** Pieces of output on their way to the main thread. */
  unprinted: 1,
} as const;

export type ToThread = { readonly kind: 'call'; readonly id: number; readonly call: Call } | { readonly kind: 'ping' };

export type FromThread =
  | { readonly kind: 'loaded'; readonly contents: FileContents }
  | { readonly kind: 'broken'; readonly failure: Failure }
  | { readonly kind: 'outcome'; readonly id: number; readonly outcome: Outcome }
  | { readonly kind: 'output'; readonly stream: 'stdout' | 'stderr'; readonly text: string }
  /** An error that no callback's caller was there to catch. */
  | { readonly kind: 'stray'; readonly text: string }
  | { readonly kind: 'pong' };
