import type { Clock } from '../../time/clock';
import type { Logger } from '../../log/logger';
import type { GroupAddress } from '../../datapoints/address';
import type { Telegram } from '../bus';

export interface BusParts {
  readonly clock: Clock;
  readonly logger: Logger;
}

/** A telegram on its way out. */
export interface Outgoing {
  readonly telegram: Telegram;
  readonly done: ((error?: Error) => void) | undefined;
  /** How many links went down while they held it. */
  returns: number;
}

/** What a link reports. Each telegram that it was handed comes back once: as sent, failed or returned. */
export interface LinkEvents {
  up(): void;
  /** The link is finished and has freed what it held. Not reported after `close`. */
  down(problem: string): void;
  telegram(telegram: Telegram): void;
  /** A telegram that KNX Data Secure has encrypted. */
  secured(destination: GroupAddress): void;
  /** `ready` may have turned true. */
  ready(): void;
  sent(outgoing: Outgoing): void;
  failed(outgoing: Outgoing, problem: string): void;
  /** The link went down with no sign that the telegram arrived, so another link may try it. */
  returned(outgoing: Outgoing): void;
}

/**
 * One connection, used once. Queueing, pacing, reconnecting and failover are the business of `ReconnectingBus`,
 * so another way onto the bus, such as KNX IP Secure, is one more `Link` and one more URL scheme.
 */
export interface Link {
  /** Whether it takes another telegram. */
  readonly ready: boolean;
  connect(): void;
  transmit(outgoing: Outgoing): void;
  /** Finishes what it holds, if that is quick, and disconnects. */
  close(): Promise<void>;
}

/** One URL of a bus. */
export interface Route {
  readonly url: string;
  readonly hasPeers: boolean;
  /** Milliseconds from one telegram to the next, unless the user sets them. */
  readonly sendInterval: number;
  createLink(events: LinkEvents): Link;
}
