import type { Clock, Timer } from '../../time/clock';
import { KnxError, quote, reasonOf } from '../../base/errors';
import type { Logger } from '../../log/logger';
import { didYouMean } from '../../base/suggest';
import { compareByBytes } from '../../base/text';
import type { Bus, Telegram } from '../../bus/bus';
import type { ObjectConfig } from '../../config/model';
import type { GroupAddress } from '../../datapoints/address';
import type { Datum } from '../../datapoints/datapoint-type';
import { readBack } from '../../datapoints/values';
import type { Change } from '../cause';
import { HouseObject, type ObjectSurroundings } from './house-object';
import type { ValueStore } from '../store';

interface Parts {
  readonly bus: Bus;
  readonly clock: Clock;
  readonly logger: Logger;
  readonly store: ValueStore;
  onChange(change: Change): void;
}

/** A twisted-pair line carries about 40 telegrams a second, and each request brings a response. */
const READ_ON_CONNECT_PAUSE = 100;
const NOBODY: readonly HouseObject[] = [];

/** All objects, by id and by address. */
export class ObjectTable implements ObjectSurroundings {
  readonly bus: Bus;
  readonly clock: Clock;
  /** While false, an unknown value counts as zero and the bus is left alone. */
  mayAsk = true;
  private byId = new Map<string, HouseObject>();
  private byAddress = new Map<GroupAddress, HouseObject[]>();
  private sortedById: HouseObject[] | undefined;
  private nextRead: Timer | undefined;

  constructor(private readonly parts: Parts) {
    ({ bus: this.bus, clock: this.clock } = parts);
  }

  get size(): number {
    return this.byId.size;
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
      if (startsPersisting && object.isKnown) this.parts.store.save(object.id, object.text, object.type);
      else if (known !== object || (!object.isKnown && object.isAssumed) || reinitialised?.has(config.id))
        this.initialise(object);
      this.index(object);
    }
    return replaced;
  }

  hear(telegram: Telegram): void {
    for (const object of this.at(telegram.destination)) object.hear(telegram);
  }

  /** Asks for the objects with flag `i`, one after another. */
  readOnConnect(): void {
    const waiting = [...this.byId.values()]
      .filter(({ config }) => config.flags.readOnConnect && config.flags.communicate)
      .reverse();
    const readNext = (): void => {
      waiting.pop()?.sendReadRequest();
      if (waiting.length > 0) this.nextRead = this.clock.after(READ_ON_CONNECT_PAUSE, readNext);
    };
    this.stopReading();
    readNext();
  }

  stopReading(): void {
    this.nextRead?.cancel();
  }

  /** What a stored text means for the object; undefined, and a warning, if it does not fit. */
  storedDatum(object: HouseObject, text: string): Datum | undefined {
    try {
      return readBack(object.type, object.type.kind === 'text' ? text : text.trim());
    } catch (error) {
      this.parts.logger.warn(`The stored value of ${quote(object.id)} is ignored: ${reasonOf(error)}`);
      return undefined;
    }
  }

  canAsk(): boolean {
    return this.mayAsk && this.bus.hasPeers && this.bus.status().state !== 'disconnected';
  }

  announce(change: Change): void {
    const { object } = change;
    const { store, logger } = this.parts;
    if (object.config.init === 'persist') store.save(object.id, object.text, object.type);
    if (object.config.log) store.record(object.id, object.text, object.type, change.time);
    if (logger.shows('debug')) logger.debug(`${object.id} is ${object.text}`);
    this.parts.onChange(change);
  }

  private initialise(object: HouseObject): void {
    const { init } = object.config;
    if (typeof init === 'object') object.preset(object.resolve(init));
    const saved = init === 'persist' ? this.parts.store.saved(object.id) : undefined;
    const isEmpty = saved === undefined || (saved === '' && object.type.kind !== 'text');
    const datum = isEmpty ? undefined : this.storedDatum(object, saved);
    if (datum !== undefined) object.preset(datum);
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
