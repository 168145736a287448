import type { Clock } from '../time/clock';
import { KnxError, reasonOf } from '../base/errors';
import { MEGABYTE } from '../base/limits';
import { MINUTE } from '../time/duration';

/** How long the address of a host name is used before it is looked up again. */
export const ADDRESS_LIFETIME = MINUTE;

/** `idle` is a port that connects only to send, and whose last message arrived. */
export type PortState = 'opening' | 'open' | 'idle' | 'down';

/** One ioport's way to its device. */
export interface PortLink {
  readonly address: string;
  readonly state: PortState;
  /** Settles once the port listens, or has failed to for the first time. */
  readonly ready?: Promise<void>;
  send(data: Uint8Array): Promise<void>;
  /** Drops what is unsent. */
  close(): Promise<void>;
}

/** What a link tells its owner. */
export interface PortLinkEvents {
  readonly clock: Clock;
  data(data: Uint8Array): void;
  connected(): void;
  /** The port works. `news` is worth a line in the log. */
  working(news?: string): void;
  /** The port cannot be opened or was lost, and will be tried again. */
  failed(problem: string): void;
}

export interface Unsent {
  readonly data: Uint8Array;
  resolve(): void;
  reject(error: unknown): void;
}

export const MOST_UNSENT_MESSAGES = 10_000;
export const MOST_UNSENT_BYTES = 8 * MEGABYTE;

export function portClosed(): KnxError {
  return new KnxError('connection', 'the port was closed');
}

/** A name with several addresses fails with one error for each. */
export function connectionReason(error: unknown): string {
  return reasonOf(error instanceof AggregateError ? error.errors.at(-1) : error);
}
