import { Listeners } from '../../base/listeners';
import type { Bus, Telegram, Wait } from '../../bus/bus';
import type { SendError } from '../../bus/send-error';
import type { Datum } from '../../datapoints/datapoint-type';
import type { Clock } from '../../time/clock';
import { SECOND } from '../../time/duration';
import { type Cause, catchUpOf, type Change, deliveryListenerOf, withCatchUp } from '../cause';
import type { HouseObject } from './house-object';

/** For a reaction or a client. A light that comes on minutes after its button was pressed is worse than none. */
export const USUAL_WAIT = 30 * SECOND;

const USUAL: Wait = { milliseconds: USUAL_WAIT };

/** The telegram that carries an object's value to the bus, and what became of it. */
export class Delivery {
  state: 'waiting' | 'sent' | 'given-up' = 'waiting';
  error: SendError | undefined;
  /** When it left, if the object had its value before. */
  repeatedAt: number | undefined;
  /** A change came with it. Otherwise it repeats a value. */
  hasChange = false;
  private listeners: (() => void)[] | undefined;

  constructor(
    readonly object: HouseObject,
    readonly datum: Datum,
    readonly cause: Cause,
    /** The link is down, or has been since the write. */
    public isHeldUp: boolean,
    /** Until when the value is wanted on the bus, on the steady clock. A write of the same value puts that off. */
    public wantedUntil: number,
  ) {}

  /** Whether it is the telegram of a change, or of the central object that made the change. */
  carries({ object, datum, cause }: Change): boolean {
    if (!this.hasChange) return false;
    if (object === this.object) return cause === this.cause && datum === this.datum;
    return cause === this.cause || (cause.kind === 'change' && this.carries(cause));
  }

  whenEnded(listener: () => void): void {
    if (this.state === 'waiting') (this.listeners ??= []).push(listener);
    else listener();
  }

  end(error: SendError | undefined): void {
    const { listeners } = this;
    this.state = error ? 'given-up' : 'sent';
    this.error = error;
    this.listeners = undefined;
    if (listeners) for (const listener of listeners) listener();
  }
}

/** Sends objects' values. How long a telegram may wait follows from its cause. */
export class Deliveries {
  isLinkUp = false;
  /** Hears when an object's telegram has to wait for the link, has to wait longer, or is given up. */
  readonly setbacks = new Listeners<[HouseObject]>();
  private latest: Delivery | undefined;

  /** `catchUp` gives the house's limit for what a delay or a timer writes. */
  constructor(
    private readonly bus: Bus,
    private readonly clock: Clock,
    private readonly catchUp: () => number,
  ) {}

  /** The telegram that has just been sent for a change, or for a write that changed nothing. */
  behind(cause: Cause): Delivery | undefined {
    if (cause.kind === 'change') return cause.object.delivery;
    return this.latest?.cause === cause ? this.latest : undefined;
  }

  /** Lets a telegram that still waits carry a second write of its value, unless that needs an outcome of its own. */
  join(delivery: Delivery, cause: Cause): boolean {
    if (delivery.state !== 'waiting' || deliveryListenerOf(cause)) return false;
    const until = this.clock.steady() + (catchUpOf(cause, this.catchUp) ?? USUAL_WAIT);
    delivery.wantedUntil = Math.max(delivery.wantedUntil, until);
    if (delivery.isHeldUp) this.setbacks.emit(delivery.object);
    return true;
  }

  send(object: HouseObject, datum: Datum, telegram: Telegram, cause: Cause): Delivery {
    const catchUp = catchUpOf(cause, this.catchUp);
    const expiresAt = this.clock.steady() + (catchUp ?? USUAL_WAIT);
    const before = object.delivery;
    const inherited = before?.state === 'waiting' && before.datum === datum ? before.wantedUntil : expiresAt;
    const delivery = new Delivery(object, datum, cause, !this.isLinkUp, Math.max(expiresAt, inherited));
    object.delivery = this.latest = delivery;
    deliveryListenerOf(cause)?.(delivery);
    const wait = catchUp === undefined ? USUAL : waitOf(delivery, catchUp);
    const isRepeat = datum === object.datum;
    const done = (error?: SendError): void => {
      if (isRepeat && !error) delivery.repeatedAt = this.clock.now();
      this.ended(delivery, error, expiresAt);
    };
    this.bus.send(telegram, done, wait);
    if (delivery.isHeldUp) this.setbacks.emit(object);
    return delivery;
  }

  private ended(delivery: Delivery, error: SendError | undefined, expiresAt: number): void {
    const { object, datum, cause, wantedUntil } = delivery;
    delivery.end(error);
    if (error?.reason === 'expired' && object.delivery === delivery && wantedUntil > expiresAt) {
      const left = wantedUntil - this.clock.steady();
      if (left >= SECOND) object.transmit(datum, withCatchUp({ ...cause, onDelivery: undefined }, left));
    }
    if (error) this.setbacks.emit(object);
    object.delivered(delivery);
  }
}

/** After a long wait, only an object's latest value is worth sending. */
function waitOf(delivery: Delivery, milliseconds: number): Wait {
  return { milliseconds, latestOnly: milliseconds > 0, isObsolete: () => delivery.object.delivery !== delivery };
}
