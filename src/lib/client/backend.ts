import { AsyncLocalStorage } from 'node:async_hooks';
import type { ObjectDescription } from '../api/objects';
import type { OperationName as EngineOperation } from '../api/operations';
import type { Value } from '../datapoints/datapoint-type';
import type { Origin } from '../engine/callbacks/call';
import type { Quality } from '../engine/objects/house-object';
import type { WriteOptions } from './engine-client';

export type { ObjectDescription };

/** All that `Linknx` asks of an engine. */
export interface Operations {
  /** Throws an `unknown-object` error. */
  describe(id: string): ObjectDescription;
  /** Sorted. */
  ids(): string[];
  /** Asks the bus for values that are unknown, and with `fresh` for all. */
  read(ids: readonly string[], fresh: boolean): Value[];
  /** It does not ask the bus. */
  quality(id: string): Quality | undefined;
  /** Gives the value as the object's type holds it. It waits for the bus only if told to. */
  write(id: string, value: Value | Date, origin: Origin, options?: WriteOptions): Value;
  /** Done when the actions are. */
  execute(xml: string, origin: Origin): undefined;
  /** Any of the engine's own operations. */
  call(name: EngineOperation, input: object, origin: Origin): unknown;
  config(): string;
  waitUntilReady(seconds: number): undefined;
}

export type OperationName = keyof Operations;
export type ArgumentsOf<Name extends OperationName> = Parameters<Operations[Name]>;
export type ResultOf<Name extends OperationName> = ReturnType<Operations[Name]>;

/** The engine's side, which may take its time. */
export type Performer = {
  [Name in OperationName]: (...args: ArgumentsOf<Name>) => ResultOf<Name> | Promise<ResultOf<Name>>;
};

/** The user's side: each operation without `await`, and with it. */
export interface Backend {
  now<Name extends OperationName>(name: Name, ...args: ArgumentsOf<Name>): ResultOf<Name>;
  later<Name extends OperationName>(name: Name, ...args: ArgumentsOf<Name>): Promise<ResultOf<Name>>;
}

export function perform(performer: Performer, name: OperationName, args: readonly unknown[]): unknown {
  return (performer[name] as (...values: readonly unknown[]) => unknown)(...args);
}

export interface ObjectValue {
  readonly id: string;
  readonly value: Value;
}

/** What holds for a callback, and for the timers and promises that it starts. */
export interface CallScope {
  readonly backend: Backend;
  readonly origin: Origin;
  /** The change that it was called for. It is taken away once the callback has ended, or has set that object. */
  event?: ObjectValue | undefined;
  /** One of its timers has fired. */
  hasSlept?: boolean;
}

const SCOPES = Symbol.for('knx-toolbox.call-scopes.1');

/** A file may import another copy of this module than the one that runs it. */
export const callScopes: AsyncLocalStorage<CallScope> = ((globalThis as { [SCOPES]?: AsyncLocalStorage<CallScope> })[
  SCOPES
] ??= new AsyncLocalStorage());
