import type { Performer } from '../client/backend';
import type { Failure } from '../client/thread-bridge';
import type { Call } from '../engine/callbacks/call';
import type { Declaration } from '../engine/callbacks/declaration';
import type { CommunicatorInfo } from './context';
import type { CompiledModule } from './loading/user-module-compiler';

export interface Outcome {
  /** What the callback returned, as text. */
  readonly result?: string | undefined;
  readonly failure?: Failure | undefined;
  /** Of the user's own files, one a line. */
  readonly frames?: string | undefined;
  /** The runner was lost before the call started, or while it ran. That is logged already. */
  readonly lost?: 'before' | 'during';
}

/** What a file that has loaded offers. */
export interface FileContents {
  /** Those of its exported functions. */
  readonly names: readonly string[];
  readonly declarations: readonly Declaration[];
}

/** One run of a callback file. */
export interface Runner {
  /** Rejects if the file fails while it loads. */
  readonly loaded: Promise<FileContents>;
  /** Never rejects. */
  run(call: Call): Promise<Outcome>;
  /** The running call takes too long. Resolves once the next one can start. */
  getPast(call: Call): Promise<void>;
  /** Milliseconds that calls have spent waiting for the engine, which is not held against them. */
  readonly blockedFor: number;
  stop(): Promise<void> | void;
}

export interface RunnerOptions {
  readonly compiled: CompiledModule;
  readonly performer: Performer;
  readonly identity: Omit<CommunicatorInfo, 'linknx'>;
  /** Milliseconds that a call may take. */
  readonly timeout: number;
  /** An error that nobody caught, as `formatUserError` gives it, and where if that is known. */
  onStray(text: string, subject?: string): void;
  /** A call awaits something for too long, but the file is well. */
  onSlow(call: Call): void;
  /** The file has ended by itself, or was ended because it hung. */
  onLost(reason: string): void;
}

/** How calls reach a file: in a worker thread in real time, or in this thread on a virtual clock. */
export interface Transport {
  compile(file: string): Promise<CompiledModule>;
  start(options: RunnerOptions): Runner;
}

export const HOOKS = { initialize: 'initializeUserScript', finalize: 'finalizeUserScript', end: 'endUserScript' };

export function hook(name: string, args: Call['args'] = {}): Call {
  return { name, args, isOptional: true };
}
