import type { ObjectValue } from '../client/backend';
import type { Failure } from '../client/thread-bridge';

/** A request to run one callback. */
export interface Call {
  readonly name: string;
  readonly args: Readonly<Record<string, string>>;
  /** The change that it is for, where its value is known. */
  readonly event?: ObjectValue | undefined;
  /** A hook, which a file need not have. */
  readonly isOptional?: boolean;
}

export interface Outcome {
  /** What the callback returned, as text. */
  readonly result?: string | undefined;
  readonly failure?: Failure | undefined;
  /** Of the user's own files, one a line. */
  readonly frames?: string | undefined;
  /** The runner was lost before the call started, or while it ran. That is logged already. */
  readonly lost?: 'before' | 'during';
}

/** Runs the functions of one loaded file. */
export interface Runner {
  /** Never rejects. */
  run(call: Call): Promise<Outcome>;
  /** The running call takes too long. Resolves once the next one can start. */
  getPast(call: Call): Promise<void>;
  /** Milliseconds that calls have spent waiting for the engine, which is not held against them. */
  readonly blockedFor: number;
}

export const HOOKS = { initialize: 'initializeUserScript', finalize: 'finalizeUserScript', end: 'endUserScript' };

export function hook(name: string, args: Call['args'] = {}): Call {
  return { name, args, isOptional: true };
}

/** `onLight for Lights.Hall` */
export function describeCall({ name, args: { objectId } }: Call): string {
  return objectId === undefined ? name : `${name} for ${objectId}`;
}
