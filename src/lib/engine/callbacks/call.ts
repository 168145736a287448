import { formatIndividualAddress } from '../../datapoints/address';
import type { Value } from '../../datapoints/datapoint-type';
import type { Change } from '../cause';

/** A request to run one function of a callback file. It is plain data, which can pass between processes. */
export interface Call {
  readonly name: string;
  readonly args: Readonly<Record<string, string>>;
  /** The change that it is for, where its value is known. */
  readonly event?: CallEvent | undefined;
  /** By this the engine knows a call of its own again, and so what caused it. */
  readonly id?: string | undefined;
  /** The key of the declaration whose handler it is for. `name` is then only for people. */
  readonly handler?: string | undefined;
  /** A call with a tag may be taken back until it starts. */
  readonly tag?: string | undefined;
  /** A hook, which a file need not have. */
  readonly isOptional?: boolean;
}

export interface CallEvent {
  readonly id: string;
  readonly value: Value;
  readonly previous?: Value | undefined;
  /** The sender, if it came from the bus. */
  readonly source?: string | undefined;
  readonly time?: number | undefined;
}

/** Tells the engine for which call a callback writes or executes something. */
export interface Origin {
  readonly callback?: string | undefined;
  /** The `id` of its call. */
  readonly call?: string | undefined;
  /** For a call that the engine did not make: the object that it names. */
  readonly trigger?: string | undefined;
  /** Milliseconds since the call, if the callback has paused in between. */
  readonly waited?: number | undefined;
  /** That time went by without a timer, so it is no delay that anybody meant. */
  readonly wasSlow?: boolean | undefined;
}

export function eventOf({ object, datum, time, cause }: Change, previous?: Value): CallEvent {
  const source = cause.kind === 'telegram' ? formatIndividualAddress(cause.telegram.source) : undefined;
  return { id: object.id, value: object.type.toValue(datum), previous, source, time };
}

/** `onLight for Lights.Hall` */
export function describeCall({ name, args: { objectId } }: Call): string {
  return objectId === undefined ? name : `${name} for ${objectId}`;
}
