import type { GroupAddress } from '../datapoints/address';
import type { CauseStep } from '../engine/cause';
import type { TelegramRow } from './past-telegram';

export type EventKind =
  | 'start'
  | 'stop'
  | 'configuration'
  | 'connected'
  | 'disconnected'
  /** The wall clock was set. */
  | 'clock'
  /** Nothing is known from its time to its `until`. */
  | 'gap'
  | 'callback'
  /** The client `name` wrote to objects. `detail` is a JSON list of their ids and values. */
  | 'write'
  /** `detail` is the data that the port `name` received, in hexadecimal. Without it, the port has connected. */
  | 'ioport';

/** The `detail` of a connection to a bus on which nobody could answer a read request. */
export const ALONE = 'no other device';

export interface RecordedEvent {
  readonly time: number;
  readonly kind: EventKind;
  readonly name?: string;
  readonly detail?: string;
  readonly until?: number;
}

export interface RecordedObject {
  readonly id: string;
  readonly type: string;
  readonly address?: GroupAddress;
  readonly listeners: readonly GroupAddress[];
}

export interface RecordedRule {
  readonly id: string;
  readonly description?: string;
  /** The ids of the objects that it names. */
  readonly objects: readonly string[];
}

export interface RecordedHouse {
  readonly objects: readonly RecordedObject[];
  readonly rules: readonly RecordedRule[];
}

/** What the engine's thread hands to the writer, as plain data. */
export type Entry =
  /** One of ours whose outcome is still open has a ticket, which the later `outcome` names. */
  | readonly [kind: 'telegram', row: TelegramRow, ticket?: number]
  | readonly [kind: 'outcome', ticket: number, outcome: string]
  | readonly [kind: 'change', time: number, object: string, value: string, because: readonly CauseStep[]]
  | readonly [kind: 'firing', time: number, rule: string, list: string, because: readonly CauseStep[]]
  | readonly [kind: 'event', event: RecordedEvent, because?: readonly CauseStep[]]
  /** With each object's value, or null if it is not known. */
  | readonly [kind: 'house', time: number, house: RecordedHouse, values: readonly (string | null)[]];

export interface Batch {
  /** When it was closed. The record is whole up to then. */
  readonly time: number;
  readonly entries: readonly Entry[];
}

export interface RecordLimits {
  /** Milliseconds. */
  readonly keep: number;
  readonly maxBytes: number;
}

/** A batch as JSON, which is the cheapest form to hand over. One that has to wait is deflated. */
export type PackedBatch = string | Uint8Array;
