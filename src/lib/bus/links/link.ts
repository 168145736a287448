import type { Clock } from '../../time/clock';
import type { Logger } from '../../log/logger';
import type { IndividualAddress } from '../../datapoints/address';
import type { FrameDone, Telegram, Wait } from '../bus';
import type { Frame } from '../frames/frame';
import type { SendFailure } from '../send-error';

export interface BusParts {
  readonly clock: Clock;
  readonly logger: Logger;
}

/** A frame on its way out. A link needs only `frame`. */
export interface Outgoing {
  readonly frame: Frame;
  /** What the frame was made from, unless it is for device management. */
  readonly telegram: Telegram | undefined;
  readonly done: FrameDone | undefined;
  readonly wait: Wait | undefined;
  /** On the steady clock. */
  readonly calledAt: number;
  /** Whether a later value has come for the address of a `latestOnly` write. */
  isOvertaken: boolean;
  /** How many links went down while they held it. */
  returns: number;
}

/** What a link reports. Each frame that it was handed comes back once: as sent, failed or returned. */
export interface LinkEvents {
  up(): void;
  /** The link is finished and has freed what it held. Not reported after `close`. */
  down(problem: string): void;
  frame(frame: Frame): void;
  /** `ready` may have turned true. */
  ready(): void;
  /** `isUnacknowledged`: it was on the line, and no device acknowledged it. */
  sent(outgoing: Outgoing, isUnacknowledged?: boolean): void;
  /** `unconfirmed`, unless `reason` says otherwise. */
  failed(outgoing: Outgoing, problem: string, reason?: SendFailure): void;
  /** The link went down with no sign that the frame arrived, so another link may try it. */
  returned(outgoing: Outgoing): void;
}

/**
 * One connection, used once. Queueing, pacing, reconnecting and failover are the business of `ReconnectingBus`,
 * so another way onto the bus is one more `Link` and one more URL scheme.
 */
export interface Link {
  /** The source of our frames, once it is up. knxd keeps that to itself. */
  readonly address: IndividualAddress | undefined;
  /** Whether it takes another frame. */
  readonly ready: boolean;
  /** Whether it is a secure tunnel or secure routing. */
  readonly isSecure?: boolean;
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
  readonly createLink: (events: LinkEvents) => Link;
  /** Frees what outlives its links. */
  close?(): void;
}
