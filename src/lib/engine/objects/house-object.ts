import type { Clock } from '../../time/clock';
import type { Bus, Telegram } from '../../bus/bus';
import type { PendingRead, ReadDone, ReadOptions } from '../../bus/paced-reader';
import type { Literal, ObjectConfig } from '../../config/model';
import type { GroupAddress, IndividualAddress } from '../../datapoints/address';
import type { DatapointType, Datum, Value } from '../../datapoints/datapoint-type';
import type { Cause, Change } from '../cause';
import { andThen, type Eventually, Later, whenDone } from '../eventually';
import type { Deliveries, Delivery } from './delivery';
import { LONG_TEXT } from './long-texts';
import type { StoredValues } from './stored-values';

/**
 * How far a value can be relied on. `unknown` is only the type's zero, `stale` is from before an outage of the bus,
 * and `unsent` was written here and has not reached the bus.
 */
export type Quality = 'known' | 'unknown' | 'stale' | 'unsent';

export interface OwnChange extends Change {
  /** Why the telegram that was to put it on the bus was given up. */
  notSent?: string;
}

export interface Watcher {
  changed(change: Change): void;
  /** The value that it has was written again, on the bus or by a client. */
  repeated?(change: Change): void;
}

/** Decides what becomes of the values that are written to an object, and of those that it hears. */
export interface ObjectHook {
  written(datum: Datum, cause: Cause): void;
  heard(datum: Datum, telegram: Telegram): void;
}

export interface ObjectSurroundings {
  readonly bus: Bus;
  readonly clock: Clock;
  /** Whether a read request stands a chance: the link is not down, and somebody else is on the bus. */
  canAsk(): boolean;
  /** Hears of every change before the rules do. */
  announce(change: Change): void;
  /** Without them, as in a virtual device, a value is sent and not followed. */
  readonly deliveries?: Deliveries;
  /** Through the paced reader. Without it, a read request is a plain telegram. */
  read?(address: GroupAddress, done?: ReadDone, options?: ReadOptions): PendingRead;
  /** Absent while nothing may wait for the store. */
  readonly awaitedStore?: Pick<StoredValues, 'isLoading' | 'isAwaited' | 'whenRead'>;
  /** Throws if there is no room for it. */
  admitLongText?(object: HouseObject, text: string): void;
  qualityChanged?(object: HouseObject, before: Quality): void;
}

const REMEMBERED_CHANGES = 5;

/** A group object: a value, and what its flags make of writes and telegrams. */
export class HouseObject {
  /** The type's zero while the value is not known. */
  datum: Datum;
  /** False until a value was set, heard or given as `init`, or the bus was asked in vain. A stale value is not known. */
  isKnown = false;
  /** True while `datum` is only the type's zero, which nobody has confirmed. */
  isAssumed = true;
  /** The sender of the last telegram that was accepted. */
  lastSource: IndividualAddress = 0;
  /** The last few changes, newest first. */
  changes: OwnChange[] = [];
  /** The latest telegram for its value, unless the value came from the bus. */
  delivery: Delivery | undefined;
  /** `quality`, but for a telegram that is merely on its way over a working link. So it does not flicker. */
  settledQuality: Quality = 'unknown';
  /** A device has answered a read request for it. */
  wasRead = false;
  /** Only declared, so that an object without one has no slot for it. */
  declare hook?: ObjectHook;
  private watchers: Watcher[] = [];
  private missedTelegrams = false;
  /** The first value counts as a change even if it equals the assumed one. */
  private awaitsFirstValue = true;
  private question: { readonly answered: Later<boolean>; readonly read: PendingRead } | undefined;
  private formatted: string | undefined;

  constructor(
    public config: ObjectConfig,
    private readonly surroundings: ObjectSurroundings,
  ) {
    this.datum = config.type.zero;
  }

  get id(): string {
    return this.config.id;
  }

  get type(): DatapointType {
    return this.config.type;
  }

  get text(): string {
    return (this.formatted ??= this.type.format(this.datum));
  }

  get value(): Value {
    return this.type.toValue(this.datum);
  }

  get quality(): Quality {
    return !this.isAssumed && this.delivery?.state === 'waiting' ? 'unsent' : this.currentSettledQuality();
  }

  /** A rule is triggered by it. */
  get isWatched(): boolean {
    return this.watchers.length > 0;
  }

  /** Reads a text as linknx does. Throws a `value` error. */
  parse(text: string): Datum {
    const { clock } = this.surroundings;
    return this.type.parse(text, () => clock.zone.localTime(clock.now()));
  }

  resolve(literal: Literal): Datum {
    return literal.datum ?? this.parse(literal.text);
  }

  /** A rule with several conditions on this object adds itself several times in a row, and hears once. */
  watch(watcher: Watcher): void {
    if (this.watchers.length === 0) this.watchers = [watcher];
    else if (this.watchers.at(-1) !== watcher) this.watchers.push(watcher);
  }

  get hearsRepeats(): boolean {
    return this.watchers.some((watcher) => watcher.repeated !== undefined);
  }

  unwatch(watcher: Watcher): void {
    this.watchers = this.watchers.filter((other) => other !== watcher);
  }

  /** Gives it a value without telling anybody, as `init` does. After one that it `hasChanged` to, the same is no change. */
  preset(datum: Datum, { hasChanged = false } = {}): void {
    if (hasChanged) this.awaitsFirstValue = false;
    if (datum !== this.delivery?.datum) this.delivery = undefined;
    this.store(datum);
    this.settledQuality = this.currentSettledQuality();
  }

  /** Throws if it is a text too long to hold. */
  makeRoomFor(datum: Datum): void {
    if (typeof datum === 'string' && datum.length > LONG_TEXT && datum !== this.datum)
      this.surroundings.admitLongText?.(this, datum);
  }

  countsAsChange(datum: Datum): boolean {
    return datum !== this.datum || this.awaitsFirstValue || !this.isKnown || this.config.flags.stateless;
  }

  /**
   * A write from inside the engine. A change goes out on the bus if the flags say so. So does an unchanged value that
   * the bus may not have, and with `force` any; the rules do not hear of those.
   */
  set(datum: Datum, cause: Cause, force = false): void {
    const isChange = this.countsAsChange(datum);
    this.makeRoomFor(datum);
    if (!isChange && (force || this.needsRepeat(cause))) {
      this.transmit(datum, cause);
      this.confirm(datum);
    }
    if (this.hook) this.hook.written(datum, cause);
    else if (isChange) {
      this.transmit(datum, cause);
      this.change(datum, cause);
    } else if (cause.kind === 'client') this.repeat(cause);
  }

  /** Only the telegram, if the flags allow one. `done` hears when it has left, or why it never will. */
  transmit(datum: Datum, cause: Cause, done?: (error?: Error) => void): void {
    const { address, flags, type } = this.config;
    const { bus, deliveries } = this.surroundings;
    this.missedTelegrams = false;
    if (address === undefined || !flags.communicate || !flags.transmit) {
      this.delivery = undefined;
      return;
    }
    const telegram: Telegram = { service: 'write', source: 0, destination: address, payload: type.encode(datum) };
    const delivery = deliveries?.send(this, datum, telegram, cause);
    if (!delivery) bus.send(telegram, done);
    else if (done) delivery.whenEnded(() => done(delivery.error));
  }

  /** Takes a value that the bus has, or gets from the telegram behind `cause`, and so sends nothing. */
  adopt(datum: Datum, cause: Cause): void {
    if (cause !== this.delivery?.cause) this.follow(this.surroundings.deliveries?.behind(cause));
    this.missedTelegrams = false;
    if (this.countsAsChange(datum)) this.change(datum, cause);
    else {
      this.confirm(datum);
      if (cause.kind === 'telegram' && cause.telegram.service === 'write') this.repeat(cause);
    }
  }

  /** One of its telegrams has left, or was given up. */
  delivered(delivery: Delivery): void {
    const { datum, state, isHeldUp, error } = delivery;
    const change = error && this.changes.find((each) => delivery.carries(each));
    if (change) change.notSent = error.why;
    if (state === 'sent' && delivery === this.delivery) this.missedTelegrams = false;
    // A value that was heard while this one waited is no longer the last on the bus.
    else if (state === 'sent' && isHeldUp && !this.delivery && datum !== this.datum) this.missedTelegrams = true;
    // Inside `set`, the value is yet to change.
    if (datum === this.datum || delivery !== this.delivery) this.reviewQuality();
  }

  /** The link has gone down. An object that answers reads is itself the source of a value that it wrote. */
  loseBus(): void {
    const { address, listeners, flags } = this.config;
    const hears = (address !== undefined || listeners.length > 0) && flags.communicate && (flags.write || flags.update);
    if (hears && !(flags.read && this.changes[0]?.cause.kind !== 'telegram')) this.missedTelegrams = true;
    if (this.delivery?.state === 'waiting') this.delivery.isHeldUp = true;
    this.reviewQuality();
  }

  /** Its value is doubted, and the next use asks the bus. */
  invalidate(): void {
    this.isKnown = false;
    this.missedTelegrams = true;
    this.reviewQuality();
  }

  /** A telegram for one of its addresses. */
  hear(telegram: Telegram): void {
    const { flags, type, address } = this.config;
    if (!flags.communicate) return;
    if (telegram.service === 'read') {
      if (!flags.read || address === undefined) return;
      whenDone(this.whenStored(), () => {
        const payload = type.encode(this.datum);
        this.surroundings.bus.send({ service: 'response', source: 0, destination: address, payload });
      });
    } else if (telegram.service === 'write' ? flags.write : flags.update) {
      const datum = type.decode(telegram.payload);
      if (datum === undefined) return;
      this.lastSource = telegram.source;
      if (telegram.service === 'response') {
        this.wasRead = true;
        // An answer that confirms a value after an outage is no event for the rules.
        if (this.missedTelegrams && !this.isAssumed) this.awaitsFirstValue = false;
      }
      if (this.hook) this.hook.heard(datum, telegram);
      else this.adopt(datum, { kind: 'telegram', telegram });
      this.endQuestion(true);
    }
  }

  /** Done once `datum` may be used. The first use of an unknown value asks the bus, and waits for a store that is not up. */
  whenKnown(): Eventually<undefined> {
    return this.isKnown ? undefined : andThen(this.askBus(false), () => this.whenStored());
  }

  /** Asks the bus, and tells whether an answer came: from there, or soon after from a store that was not up. */
  ask({ isBackground = false } = {}): Eventually<boolean> {
    const asked = this.askBus(isBackground);
    if (isBackground || !this.isAssumed || this.config.init !== 'persist') return asked;
    return andThen(asked, () => andThen(this.whenStored({ isBrief: true }), () => !this.isAssumed));
  }

  /** Only the request. An answer is heard like any telegram. */
  sendReadRequest(): void {
    const { bus } = this.surroundings;
    const destination = this.config.readAddress;
    if (destination === undefined) return;
    if (this.surroundings.read && bus.status().state === 'connected') this.surroundings.read(destination);
    else bus.send({ service: 'read', source: 0, destination, payload: 0 });
  }

  /** Callers at the same time share one request. */
  private askBus(isBackground: boolean): Eventually<boolean> {
    if (this.question) {
      if (!isBackground) this.question.read.hurry();
      return this.question.answered;
    }
    const { readAddress } = this.config;
    const { surroundings } = this;
    if (readAddress === undefined || !surroundings.read || !surroundings.canAsk()) return false;
    const giveUp: ReadDone = (outcome) => {
      // A silent device is not asked again and again. If the request never left, nothing was learnt.
      const store = surroundings.awaitedStore;
      if (outcome !== 'unsent' && !store?.isAwaited(this)) {
        this.isKnown = true;
        this.awaitsFirstValue = store?.isLoading(this) ?? false;
      }
      this.endQuestion(false);
    };
    this.question = { answered: new Later(), read: surroundings.read(readAddress, giveUp, { isBackground }) };
    return this.question.answered;
  }

  private whenStored(options?: { isBrief: boolean }): Eventually<undefined> {
    return this.isAssumed ? this.surroundings.awaitedStore?.whenRead(this, options) : undefined;
  }

  private endQuestion(isAnswered: boolean): void {
    const { question } = this;
    this.question = undefined;
    question?.read.cancel();
    question?.answered.resolve(isAnswered);
  }

  private needsRepeat(cause: Cause): boolean {
    const { delivery } = this;
    if (!delivery || delivery.state === 'sent') return this.missedTelegrams || this.isAssumed;
    return delivery.object !== this || !this.surroundings.deliveries?.join(delivery, cause);
  }

  /** What another object's telegram sets, as a central one does, shares its fate. */
  private follow(delivery: Delivery | undefined): void {
    this.delivery = delivery;
    if (delivery?.state === 'waiting') delivery.whenEnded(() => this.delivery === delivery && this.delivered(delivery));
  }

  private currentSettledQuality(): Quality {
    const { delivery } = this;
    if (this.isAssumed) return 'unknown';
    if (delivery && (delivery.state === 'waiting' ? delivery.isHeldUp : delivery.state === 'given-up')) return 'unsent';
    return this.missedTelegrams || !this.isKnown ? 'stale' : 'known';
  }

  private reviewQuality(): void {
    const before = this.settledQuality;
    this.settledQuality = this.currentSettledQuality();
    if (this.settledQuality !== before) this.surroundings.qualityChanged?.(this, before);
  }

  /** No change, though the value may have been only the type's zero so far. */
  private confirm(datum: Datum): void {
    if (this.isAssumed) this.store(datum);
    this.reviewQuality();
  }

  private store(datum: Datum): void {
    this.datum = datum;
    this.formatted = undefined;
    this.isKnown = true;
    this.isAssumed = false;
  }

  private repeat(cause: Cause): void {
    for (const watcher of this.watchers)
      watcher.repeated?.({
        kind: 'change',
        object: this,
        datum: this.datum,
        time: this.surroundings.clock.now(),
        cause,
      });
  }

  private change(datum: Datum, cause: Cause): void {
    const { surroundings, delivery, settledQuality: before } = this;
    this.store(datum);
    this.awaitsFirstValue = false;
    const quality = (this.settledQuality = this.currentSettledQuality());
    const change: OwnChange = { kind: 'change', object: this, datum, time: surroundings.clock.now(), cause };
    if (delivery) delivery.hasChange = true;
    if (delivery?.error) change.notSent = delivery.error.why;
    if (this.changes.unshift(change) > REMEMBERED_CHANGES) this.changes.pop();
    surroundings.announce(change);
    for (const watcher of this.watchers) watcher.changed(change);
    if (quality !== before) surroundings.qualityChanged?.(this, before);
  }
}
