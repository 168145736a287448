import type { Clock } from '../../time/clock';
import { KnxError, quote } from '../../base/errors';
import { Listeners } from '../../base/listeners';
import type { Logger } from '../../log/logger';
import { didYouMean } from '../../base/suggest';
import { compareByBytes } from '../../base/text';
import type { Telegram } from '../../bus/bus';
import type { Tap } from '../../bus/hub';
import type { PendingRead, ReadDone, ReadOptions } from '../../bus/paced-reader';
import type { ObjectConfig } from '../../config/model';
import type { GroupAddress } from '../../datapoints/address';
import type { Change } from '../cause';
import { Deliveries } from './delivery';
import { HouseObject, type ObjectSurroundings, type Quality } from './house-object';
import { LongTexts } from './long-texts';
import { StoredValues } from './stored-values';
import { WrongLengths } from './wrong-lengths';
import type { ValueStore } from '../store';

interface Parts {
  readonly bus: Tap;
  readonly clock: Clock;
  readonly logger: Logger;
  readonly store: ValueStore;
  onChange(change: Change): void;
  /** How many milliseconds the telegram of a delay or a timer may wait. */
  readonly catchUp: () => number;
  /** Runs work as one event of the engine. */
  turn(work: () => void): void;
}

const NOBODY: readonly HouseObject[] = [];

/** All objects, by id and by address. */
export class ObjectTable implements ObjectSurroundings {
  readonly bus: Tap;
  readonly clock: Clock;
  /** While false, an unknown value counts as zero and the bus is left alone. */
  mayAsk = true;
  readonly deliveries: Deliveries;
  readonly stored: StoredValues;
  /** Hears when an object's `settledQuality` has changed, with what it was. */
  readonly qualityChanges = new Listeners<[object: HouseObject, before: Quality]>();
  /** Each tells whether somebody outside the engine watches an object. */
  readonly interests = new Set<(object: HouseObject) => boolean>();
  private readonly wrongLengths: WrongLengths;
  private readonly longTexts = new LongTexts();
  private hadOutage = false;
  private byId = new Map<string, HouseObject>();
  private byAddress = new Map<GroupAddress, HouseObject[]>();
  private sortedById: HouseObject[] | undefined;
  private readsOnConnect: PendingRead[] = [];

  constructor(private readonly parts: Parts) {
    ({ bus: this.bus, clock: this.clock } = parts);
    this.deliveries = new Deliveries(parts.bus, parts.clock, parts.catchUp);
    this.stored = new StoredValues(parts.store, parts.clock, parts.logger);
    this.wrongLengths = new WrongLengths(parts.logger);
  }

  get size(): number {
    return this.byId.size;
  }

  get awaitedStore(): StoredValues | undefined {
    return this.mayAsk ? this.stored : undefined;
  }

  /** In the order of their ids' bytes. */
  get all(): readonly HouseObject[] {
    return (this.sortedById ??= [...this.byId.values()].sort((a, b) => compareByBytes(a.id, b.id)));
  }

  find(id: string): HouseObject | undefined {
    return this.byId.get(id);
  }

  get(id: string): HouseObject {
    const object = this.byId.get(id);
    if (object) return object;
    throw new KnxError('unknown-object', `Unknown object ${quote(id)}`, { hint: didYouMean(id, this.byId.keys()) });
  }

  /** The objects that send or listen on an address. */
  at(address: GroupAddress): readonly HouseObject[] {
    return this.byAddress.get(address) ?? NOBODY;
  }

  /** Objects that stay keep their values, except those in `reinitialised`. Returns the ids of those that did not stay. */
  apply(configs: ReadonlyMap<string, ObjectConfig>, reinitialised?: ReadonlySet<string>): Set<string> {
    const old = this.byId;
    const replaced = new Set<string>();
    this.byId = new Map();
    this.byAddress = new Map();
    this.sortedById = undefined;
    for (const config of configs.values()) {
      const known = old.get(config.id);
      const object = known?.type.id === config.type.id ? known : new HouseObject(config, this);
      const startsPersisting = config.init === 'persist' && object.config.init !== 'persist';
      object.config = config;
      if (known && known !== object) replaced.add(config.id);
      if (startsPersisting && !object.isAssumed) this.stored.save(object);
      else if (
        known !== object ||
        startsPersisting ||
        (!object.isKnown && object.isAssumed) ||
        reinitialised?.has(config.id)
      )
        this.initialise(object);
      this.index(object);
    }
    this.stored.keepOnly((object) => this.has(object));
    return replaced;
  }

  hear(telegram: Telegram): void {
    for (const object of this.at(telegram.destination)) {
      this.wrongLengths.check(object, telegram);
      object.hear(telegram);
    }
  }

  linkIsUp(): void {
    this.deliveries.isLinkUp = true;
  }

  /** Also called for each attempt that fails. */
  linkIsDown(): void {
    this.stopReading();
    if (!this.deliveries.isLinkUp) return;
    this.deliveries.isLinkUp = false;
    this.hadOutage = true;
    for (const object of this.byId.values()) object.loseBus();
  }

  /** Asks for the objects with flag `i`, and for what an outage has put in doubt, one after another. */
  readOnConnect(): void {
    this.stopReading();
    for (const object of this.byId.values()) {
      const { flags, readAddress } = object.config;
      if (flags.communicate && readAddress !== undefined && (flags.readOnConnect || this.needsRereading(object)))
        this.readsOnConnect.push(this.bus.read(readAddress, undefined, { isBackground: true }));
    }
  }

  stopReading(): void {
    for (const read of this.readsOnConnect.splice(0)) read.cancel();
  }

  canAsk(): boolean {
    return this.mayAsk && this.bus.hasPeers && this.bus.status().state !== 'disconnected';
  }

  read(address: GroupAddress, done?: ReadDone, options?: ReadOptions): PendingRead {
    return this.bus.read(address, done && ((outcome) => this.parts.turn(() => done(outcome))), options);
  }

  qualityChanged(object: HouseObject, before: Quality): void {
    if (this.qualityChanges.size > 0) this.parts.turn(() => this.qualityChanges.emit(object, before));
  }

  admitLongText(object: HouseObject, text: string): void {
    this.longTexts.admit(object, text, (holder) => this.has(holder));
  }

  announce(change: Change): void {
    const { object } = change;
    const { store, logger } = this.parts;
    this.stored.changed(change);
    if (object.config.log) store.record(object.id, object.text, object.type, change.time);
    if (logger.shows('debug')) logger.debug(`${object.id} is ${object.text}`);
    this.parts.onChange(change);
    this.stored.noteValue(object);
  }

  /** What had been read from the bus or is being watched, and may have changed while the link was down. */
  private needsRereading(object: HouseObject): boolean {
    const { config, quality, delivery, wasRead, isWatched, isKnown } = object;
    // An answer for a stateless object would count as a press of its button.
    if (!this.hadOutage || config.flags.stateless || !config.flags.update) return false;
    if (quality === 'known' || delivery?.state === 'waiting') return false;
    // A first value is an event for the rules, so they get one only if they have asked for it before.
    const isUsed = wasRead || (isWatched && (quality !== 'unknown' || isKnown));
    return isUsed || [...this.interests].some((watches) => watches(object));
  }

  private has(object: HouseObject): boolean {
    return this.byId.get(object.id) === object;
  }

  private initialise(object: HouseObject): void {
    const { init } = object.config;
    if (typeof init === 'object') object.preset(object.resolve(init));
    else if (init === 'persist') this.stored.initialise(object);
  }

  private index(object: HouseObject): void {
    const { id, address, listeners } = object.config;
    this.byId.set(id, object);
    for (const heard of address === undefined ? listeners : [address, ...listeners]) {
      const others = this.byAddress.get(heard);
      if (!others) this.byAddress.set(heard, [object]);
      else if (others.at(-1) !== object) others.push(object);
    }
  }
}
