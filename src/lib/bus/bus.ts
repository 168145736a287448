import type { GroupAddress, IndividualAddress } from '../datapoints/address';
import type { Payload } from '../datapoints/datapoint-type';

export type Service = 'read' | 'response' | 'write';
export type Priority = 'system' | 'urgent' | 'normal' | 'low';

export interface Telegram {
  readonly service: Service;
  /** When sending, 0 lets the link fill in its own address. */
  readonly source: IndividualAddress;
  readonly destination: GroupAddress;
  /** 0 in a read request. */
  readonly payload: Payload;
  /** `low` if absent. */
  readonly priority?: Priority;
}

export interface BusStatus {
  readonly state: 'connecting' | 'connected' | 'disconnected';
  /** The link in use, or the one being tried. */
  readonly url: string;
  /** Why the last attempt failed, while not connected. */
  readonly problem?: string;
  /** Telegrams waiting to be sent. */
  readonly queued: number;
  readonly sent: number;
  readonly received: number;
  /** Telegrams given up on. Each was logged. */
  readonly failed: number;
}

export interface BusListener {
  /** A telegram from somebody else; never one's own. Never called from inside this listener's own `send`. */
  telegram(telegram: Telegram): void;
  /** The link is up, for the first time or again. May be called from inside `open`. */
  connected(): void;
  /** The link went down, or an attempt to bring it up failed. */
  disconnected(problem: string): void;
}

/** A way onto a KNX bus. Once opened, it keeps itself connected until it is closed. */
export interface Bus {
  /** Whether a device could answer a read request. On a virtual bus with nobody else on it, waiting is pointless. */
  readonly hasPeers: boolean;
  open(listener: BusListener): void;
  /**
   * Queues a telegram and never throws. While the link is down it waits a bounded time.
   * `done` hears when it has left, or why it never will.
   */
  send(telegram: Telegram, done?: (error?: Error) => void): void;
  status(): BusStatus;
  /** Sends what is still queued, if that can be done quickly, and disconnects. */
  close(): Promise<void>;
}
