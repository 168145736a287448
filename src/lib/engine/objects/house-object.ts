import type { Clock } from '../../time/clock';
import { SECOND } from '../../time/duration';
import type { Bus, Telegram } from '../../bus/bus';
import type { Literal, ObjectConfig } from '../../config/model';
import type { IndividualAddress } from '../../datapoints/address';
import type { DatapointType, Datum, Value } from '../../datapoints/datapoint-type';
import type { Cause, Change } from '../cause';
import { andThen, type Eventually, Later } from '../eventually';

export interface Watcher {
  changed(change: Change): void;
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
  /** Kept by the objects: when the latest answer to one of them came, and when it was asked for. */
  lastAnswer?: { readonly askedAt: number; readonly at: number };
}

const ANSWER_TIME = SECOND;
/** Read requests within this many milliseconds count as one burst. */
const TOGETHER = 100;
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
  changes: Change[] = [];
  /** Only declared, so that an object without one has no slot for it. */
  declare hook?: ObjectHook;
  private watchers: Watcher[] = [];
  /** The first value counts as a change even if it equals the assumed one. */
  private awaitsFirstValue = true;
  private question: { readonly answered: Later<boolean>; end(answered: boolean): void } | undefined;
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

  unwatch(watcher: Watcher): void {
    this.watchers = this.watchers.filter((other) => other !== watcher);
  }

  /** Gives it a value without telling anybody, as `init` does. */
  preset(datum: Datum): void {
    this.datum = datum;
    this.formatted = undefined;
    this.isKnown = true;
    this.isAssumed = false;
  }

  countsAsChange(datum: Datum): boolean {
    return datum !== this.datum || this.awaitsFirstValue || !this.isKnown || this.config.flags.stateless;
  }

  /** A write from inside the engine. A change goes out on the bus if the flags say so. */
  set(datum: Datum, cause: Cause): void {
    if (this.hook) this.hook.written(datum, cause);
    else if (this.countsAsChange(datum)) {
      this.transmit(datum);
      this.change(datum, cause);
    }
  }

  /** Only the telegram, if the flags allow one. */
  transmit(datum: Datum, done?: (error?: Error) => void): void {
    const { address, flags, type } = this.config;
    if (address !== undefined && flags.communicate && flags.transmit) {
      this.surroundings.bus.send(
        { service: 'write', source: 0, destination: address, payload: type.encode(datum) },
        done,
      );
    }
  }

  /** Takes a value that is true on the bus already, and so sends nothing. */
  adopt(datum: Datum, cause: Cause): void {
    if (this.countsAsChange(datum)) this.change(datum, cause);
  }

  /** A telegram for one of its addresses. */
  hear(telegram: Telegram): void {
    const { flags, type, address } = this.config;
    if (!flags.communicate) return;
    if (telegram.service === 'read') {
      if (!flags.read || address === undefined) return;
      const payload = type.encode(this.datum);
      this.surroundings.bus.send({ service: 'response', source: 0, destination: address, payload });
    } else if (telegram.service === 'write' ? flags.write : flags.update) {
      const datum = type.decode(telegram.payload);
      if (datum === undefined) return;
      this.lastSource = telegram.source;
      if (this.hook) this.hook.heard(datum, telegram);
      else this.adopt(datum, { kind: 'telegram', telegram });
      this.question?.end(true);
    }
  }

  /** Done once `datum` may be used. The first use of an unknown value asks the bus. */
  whenKnown(): Eventually<undefined> {
    return this.isKnown ? undefined : andThen(this.ask(), () => undefined);
  }

  /** Asks the bus, and tells whether an answer came within a second. Callers at the same time share one request. */
  ask(): Eventually<boolean> {
    const { surroundings } = this;
    if (this.question) return this.question.answered;
    if (this.config.readAddress === undefined || !surroundings.canAsk()) return false;
    const { clock, bus } = surroundings;
    const answered = new Later<boolean>();
    const askedAt = clock.steady();
    let isQueued = true;
    let leftAt: number | undefined;
    // The device's second starts when the request has left our queue. knxd has a queue of its own, which we cannot
    // see: there the request may still be waiting for as long as those that were sent with it are being answered.
    const look = (): void => {
      const isConnected = bus.status().state === 'connected';
      const { lastAnswer } = surroundings;
      const movedAt = lastAnswer && lastAnswer.askedAt <= askedAt + TOGETHER ? lastAnswer.at : -Infinity;
      const remaining = isQueued ? ANSWER_TIME : Math.max(leftAt ?? -Infinity, movedAt) + ANSWER_TIME - clock.steady();
      if (isConnected && remaining >= 1) timeout = clock.after(remaining, look);
      else this.giveUp(isConnected && leftAt !== undefined);
    };
    let timeout = clock.after(ANSWER_TIME, look);
    this.question = {
      answered,
      end: (success: boolean): void => {
        timeout.cancel();
        this.question = undefined;
        if (success) surroundings.lastAnswer = { askedAt, at: clock.steady() };
        answered.resolve(success);
      },
    };
    this.sendReadRequest((error) => {
      isQueued = false;
      if (!error) leftAt = clock.steady();
    });
    return answered;
  }

  sendReadRequest(done?: (error?: Error) => void): void {
    const destination = this.config.readAddress;
    if (destination !== undefined)
      this.surroundings.bus.send({ service: 'read', source: 0, destination, payload: 0 }, done);
  }

  /** A silent device is not asked again and again. If the request never left, nothing was learnt. */
  private giveUp(hasLeft: boolean): void {
    if (hasLeft) [this.isKnown, this.awaitsFirstValue] = [true, false];
    this.question?.end(false);
  }

  private change(datum: Datum, cause: Cause): void {
    this.preset(datum);
    this.awaitsFirstValue = false;
    const change: Change = { kind: 'change', object: this, datum, time: this.surroundings.clock.now(), cause };
    if (this.changes.unshift(change) > REMEMBERED_CHANGES) this.changes.pop();
    this.surroundings.announce(change);
    for (const watcher of this.watchers) watcher.changed(change);
  }
}
