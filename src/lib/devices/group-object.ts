import type { Clock } from '../time/clock';
import { Listeners } from '../base/listeners';
import type { Bus, Priority, Telegram } from '../bus/bus';
import type { ObjectConfig, ObjectFlags } from '../config/model';
import { formatGroupAddress, formatIndividualAddress, type GroupAddress } from '../datapoints/address';
import type { DatapointType, Datum, Value } from '../datapoints/datapoint-type';
import { familyOf } from '../datapoints/registry';
import { fromValue } from '../datapoints/values';
import { CAUSE, type Cause, type Change } from '../engine/cause';
import { HouseObject } from '../engine/objects/house-object';
import { element } from '../xml/element';
import type { Datapoint, DatapointEvent } from './datapoint';
import { type Access, type Assignable, labelled, labelOf, readFlags } from './definition';
import type { Handlers } from '../automation/device-runtime';
import type { DeviceLine } from './line';

export interface GroupObjectPlan {
  readonly block: string;
  readonly name: string;
  readonly access: Access;
  readonly type: DatapointType;
  /** Undefined for a datapoint that stays inside its block. */
  readonly flags: ObjectFlags | undefined;
  readonly priority: Priority;
}

export interface GroupObjectParts {
  /** What `this` is in the handlers. */
  readonly owner: object;
  readonly line: DeviceLine;
  readonly handlers: Handlers;
  /** Throws until the device runs. */
  clock(): Clock;
}

const NO_XML = element('object');
const NO_FLAGS = readFlags('');
const ASSIGNMENT: Cause = { kind: 'client', client: 'its block' };

/** A datapoint and its group object. The engine's object holds the value and applies the flags to telegrams. */
export class GroupObject implements Datapoint {
  readonly block: string;
  readonly name: string;
  readonly access: Access;
  readonly type: DatapointType;
  readonly priority: Priority;
  readonly label: string;
  flags: ObjectFlags | undefined;
  /** In the order of weaving. It hears them all, and sends to the first. */
  readonly addresses: GroupAddress[] = [];
  private readonly object: HouseObject;
  private readonly listeners = new Listeners<[DatapointEvent, isChange: boolean]>();
  private datum: Datum | undefined;

  constructor(
    plan: GroupObjectPlan,
    private readonly parts: GroupObjectParts,
  ) {
    ({ block: this.block, name: this.name, access: this.access } = plan);
    ({ type: this.type, flags: this.flags, priority: this.priority } = plan);
    this.label = labelOf(plan.block, plan.name);
    const bus: Pick<Bus, 'send'> = { send: (telegram) => parts.line.send(telegram, this) };
    this.object = new HouseObject(this.objectConfig(), {
      bus: bus as Bus,
      clock: parts.handlers.time as Clock,
      canAsk: () => false,
      announce: (change) => this.notify(change),
    });
  }

  get dptId(): string {
    return this.type.id;
  }

  get text(): string | undefined {
    return this.datum === undefined ? undefined : this.object.text;
  }

  // eslint-disable-next-line @typescript-eslint/related-getter-setter-pairs -- a value can be absent, but not be removed
  get value(): Value | undefined {
    return this.datum === undefined ? undefined : this.type.toValue(this.datum);
  }

  set value(value: Assignable<string>) {
    const datum = this.datumOf(value);
    if (datum !== this.datum || this.flags?.stateless) this.object.set(datum, ASSIGNMENT);
    else this.object.adopt(datum, ASSIGNMENT);
  }

  is(value: Assignable<string>): boolean {
    return this.datumOf(value) === this.datum;
  }

  onChange(handler: (event: DatapointEvent) => unknown): () => void {
    return this.listen(handler, 'change');
  }

  onUpdate(handler: (event: DatapointEvent) => unknown): () => void {
    return this.listen(handler, 'update');
  }

  send(): void {
    const [destination] = this.addresses;
    if (this.datum === undefined || destination === undefined || !this.flags?.communicate) return;
    this.parts.line.send({ service: 'write', source: 0, destination, payload: this.type.encode(this.datum) }, this);
  }

  request(): void {
    const { readAddress } = this.object.config;
    if (this.flags?.communicate && readAddress !== undefined) this.parts.line.read(readAddress, this);
  }

  /** Gives it its default, which nobody hears of. */
  preset(value: Assignable<string>): void {
    this.datum = this.datumOf(value);
    this.object.preset(this.datum);
  }

  weave(address: GroupAddress, flags: ObjectFlags): void {
    this.addresses.push(address);
    this.flags = flags;
    this.object.config = this.objectConfig();
    this.parts.line.add(address, this);
  }

  hear(telegram: Telegram): void {
    // With no value yet, the engine's object would answer with zero.
    if (telegram.service !== 'read' || this.datum !== undefined) this.object.hear(telegram);
  }

  /** It is always stateless to the engine, which then announces every update; `value` decides what is sent. */
  private objectConfig(): ObjectConfig {
    const { flags = NO_FLAGS, type, name } = this;
    const [address, ...listeners] = this.addresses;
    return {
      xml: NO_XML,
      id: name,
      caption: '',
      room: undefined,
      type,
      address,
      listeners,
      readAddress: address,
      flags: { ...flags, transmit: flags.transmit || flags.stateless, stateless: true },
      init: 'request',
      log: false,
    };
  }

  private datumOf(value: Assignable<string>): Datum {
    try {
      return datumFrom(this.type, value, () => this.parts.clock());
    } catch (error) {
      throw labelled(this.label, error);
    }
  }

  private listen(handler: (event: DatapointEvent) => unknown, kind: 'change' | 'update'): () => void {
    const { handlers, owner } = this.parts;
    const guarded = handlers.guard(`${this.label}: the ${kind} handler`, handler, owner);
    return this.listeners.add((event, isChange) => {
      if (isChange || kind === 'update') void guarded.run(event);
    });
  }

  private notify({ datum, cause }: Change): void {
    const [old, oldValue] = [this.datum, this.value];
    this.datum = datum;
    if (this.listeners.size === 0) return;
    const telegram = cause.kind === 'telegram' ? cause.telegram : undefined;
    const event = {
      dp: this.name,
      oldValue,
      newValue: this.type.toValue(datum),
      gad: telegram && formatGroupAddress(telegram.destination),
      source: telegram && formatIndividualAddress(telegram.source),
    };
    const { handlers } = this.parts;
    // Each assignment from outside a handler is an origin of its own.
    const assignment = (): Cause => handlers.cause ?? { ...ASSIGNMENT };
    const before = telegram
      ? ((CAUSE in telegram ? undefined : handlers.traceTelegram?.(telegram)) ?? cause)
      : assignment();
    handlers.react(this.label, before, () => this.listeners.emit(event, datum !== old));
  }
}

/** As `fromValue`, but `now` and dates are read on the device's clock and in its zone. */
export function datumFrom(type: DatapointType, value: Assignable<string>, clock: () => Clock): Datum {
  const isMoment = value instanceof Date && !Number.isNaN(value.getTime()) && [10, 11, 19].includes(familyOf(type));
  if (isMoment) return type.parse('now', () => clock().zone.localTime(value.getTime()));
  return fromValue(type, value, () => clock().zone.localTime(clock().now()));
}
