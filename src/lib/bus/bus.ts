import type { GroupAddress, IndividualAddress } from '../datapoints/address';
import type { Payload } from '../datapoints/datapoint-type';
import type { Frame, Priority } from './frames/frame';
import type { SecureStatus } from './security-watch';
import type { SendError } from './send-error';

export type { Priority };

export type Service = 'read' | 'response' | 'write';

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

/** How long a telegram may wait before it is given up. */
export interface Wait {
  /** Counted from the call. With 0 it fails as soon as the link is down, and waits only briefly for its turn. */
  readonly milliseconds: number;
  /** Once an outage or a jam holds it up, a later write to its address, or a value heard there, takes its place. */
  readonly latestOnly?: boolean;
  /** Asked before a telegram leaves that was held up like that, for reasons that only its sender knows. */
  readonly isObsolete?: () => boolean;
}

/** Hears once that a telegram has left, or why it never will. May be called from inside `send`. */
export type SendDone = (error?: SendError) => void;
/** Only a tunnel tells that no device acknowledged a frame. */
export type FrameDone = (error?: SendError, isUnacknowledged?: boolean) => void;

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
  /** Absent on a bus that has nothing to do with KNX Secure. */
  readonly secure?: SecureStatus;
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
  /** Queues a telegram and never throws. Without `wait`, it is given up when nothing has moved for 30 s. */
  send(telegram: Telegram, done?: SendDone, wait?: Wait): void;
  status(): BusStatus;
  /** Sends what is still queued, if that can be done quickly, and disconnects. */
  close(): Promise<void>;
}

export interface FrameListener {
  /** Any frame from somebody else, before the telegram in it is handed on. */
  frame(frame: Frame): void;
  /** A frame that was dropped, because it repeats one that was heard. */
  repeat(frame: Frame): void;
}

/** A bus that also shows the frames below its group telegrams. */
export interface FrameBus extends Bus {
  /** Our own address on the link that is up, if the link knows it. */
  readonly address: IndividualAddress | undefined;
  open(listener: BusListener & Partial<FrameListener>): void;
  /** For device management. A frame never waits through an outage, and is neither counted nor logged. */
  sendFrame(frame: Frame, done?: FrameDone): void;
  /** If the link is down, lets another bus send the telegrams that wait for it. */
  handOver(successor: Bus): void;
}
