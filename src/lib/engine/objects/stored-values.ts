import { quote, reasonOf } from '../../base/errors';
import { nodesOf } from '../../config/facts';
import type { Datum } from '../../datapoints/datapoint-type';
import { readBack } from '../../datapoints/values';
import type { Logger } from '../../log/logger';
import type { Clock, Timer } from '../../time/clock';
import { formatDuration, SECOND } from '../../time/duration';
import type { Action } from '../actions/action';
import type { Cause, Change } from '../cause';
import { type Eventually, Later } from '../eventually';
import type { ValueStore } from '../store';
import type { HouseObject } from './house-object';

/** Long enough for a database to recover from a power cut. After that, the house runs on without it. */
const LONGEST_WAIT_FOR_STORE = 30 * SECOND;
/** A client gives up on a reply sooner. */
const LONGEST_WAIT_OF_CLIENT = 10 * SECOND;

const NONE: readonly HouseObject[] = [];

/** What a value was worked out from: a stored value, or the zero that stood in for one. */
type Basis = 'stored' | 'assumed';

/**
 * The values of objects with `init="persist"`. A store may come up, or be mounted, after the start. What the house has
 * been told since then is newer than what it holds, but what the house has only worked out must give way to it.
 */
export class StoredValues {
  /** The action that is being performed. */
  source: Action | undefined;
  /** What the script has read that is setting an object at this moment. */
  private readByScript: Iterable<HouseObject> = NONE;
  /** A value that came from the bus, a client or a plain `set-value` has none. */
  private readonly bases = new Map<HouseObject, Basis>();
  /** Those whose assumed zero somebody has asked for. */
  private readonly used = new WeakSet<HouseObject>();
  private readonly inputs = new WeakMap<Action, readonly HouseObject[]>();
  private readonly waits = new Map<HouseObject, Later<undefined>>();
  private deadline: Timer | undefined;
  private hasGivenUp = false;

  constructor(
    private readonly store: ValueStore,
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {}

  initialise(object: HouseObject): void {
    const datum = this.read(object);
    if (datum !== undefined) object.preset(datum);
    if (datum !== undefined || object.isAssumed) this.bases.set(object, datum === undefined ? 'assumed' : 'stored');
  }

  /** What a stored text means for the object; undefined, and a warning, if it does not fit. */
  datumOf({ id, type }: HouseObject, text: string): Datum | undefined {
    try {
      return readBack(type, type.kind === 'text' ? text : text.trim());
    } catch (error) {
      this.logger.warn(`The stored value of ${quote(id)} is ignored: ${reasonOf(error)}`);
      return undefined;
    }
  }

  /** Lets go of the objects that a new configuration has removed or replaced. */
  keepOnly(isKept: (object: HouseObject) => boolean): void {
    for (const object of this.bases.keys()) if (!isKept(object)) this.bases.delete(object);
  }

  computeFrom(read: Iterable<HouseObject>, set: () => void): void {
    this.readByScript = read;
    try {
      set();
    } finally {
      this.readByScript = NONE;
    }
  }

  changed({ object, cause }: Change): void {
    const isPersisted = object.config.init === 'persist';
    if (!isPersisted && this.bases.size === 0) return;
    const basis = this.basisOf(object, cause);
    if (basis) this.bases.set(object, basis);
    else this.bases.delete(object);
    if (isPersisted) this.save(object);
  }

  /** What waits for its value goes on, once the change has been announced. */
  noteValue(object: HouseObject): void {
    if (this.waits.size > 0 && this.waits.has(object)) this.release(object);
  }

  save(object: HouseObject): void {
    if (!this.isLoading(object)) this.store.save(object.id, object.text, object.type);
  }

  /** Whether the store has yet to say what its value should rest on. */
  isLoading(object: HouseObject): boolean {
    return this.store.isLoading?.(object.id) === true && this.bases.has(object);
  }

  /** Whether its value is still to come from the store, and is worth waiting for. */
  isAwaited(object: HouseObject): boolean {
    return !this.hasGivenUp && object.isAssumed && this.isLoading(object);
  }

  /** For an object without a value. Done when it has one, the store has answered, or the wait is over. */
  whenRead(object: HouseObject, { isBrief = false } = {}): Eventually<undefined> {
    if (object.config.init === 'persist') this.used.add(object);
    if (!this.isAwaited(object)) return undefined;
    if (!this.deadline) {
      const wait = formatDuration(LONGEST_WAIT_FOR_STORE);
      this.logger.warn(
        `The stored value of ${quote(object.id)} is needed. What needs one waits up to ${wait} for the store`,
      );
      this.deadline = this.clock.after(LONGEST_WAIT_FOR_STORE, () => this.giveUp());
    }
    const wait = this.waits.get(object) ?? new Later<undefined>();
    this.waits.set(object, wait);
    if (!isBrief) return wait;
    const brief = new Later<undefined>();
    const timeout = this.clock.after(LONGEST_WAIT_OF_CLIENT, () => brief.resolve(undefined));
    wait.whenDone(() => {
      timeout.cancel();
      brief.resolve(undefined);
    });
    return brief;
  }

  /**
   * The store has been read anew for these objects. With `keepsStored` it is another store than before, and values
   * from the old one move to it.
   */
  arrive(objects: readonly HouseObject[], { keepsStored = false } = {}): void {
    for (const object of objects) {
      if (object.config.init !== 'persist') continue;
      // An unsent value from the journal is newer than a store that comes late.
      const isFromJournal = object.delivery !== undefined && object.changes.length === 0;
      if (isFromJournal || (keepsStored && this.bases.get(object) === 'stored')) this.bases.delete(object);
      const datum = this.bases.has(object) ? this.read(object) : undefined;
      if (datum === undefined) {
        if (!object.isAssumed) this.save(object);
        continue;
      }
      if (object.changes.length > 0 && datum !== object.datum) {
        const change = `${quote(object.id)} goes back to its stored value ${quote(object.type.format(datum))}`;
        this.logger.warn(`${change}: ${quote(object.text)} was worked out without it`);
      }
      object.adopt(datum, { kind: 'storage' });
      this.bases.set(object, 'stored');
    }
    for (const object of [...this.waits.keys()]) if (!this.isAwaited(object)) this.release(object);
  }

  /** What waits is left waiting: it must not go on with a zero while the engine stops. */
  stop(): void {
    this.hasGivenUp = true;
    this.deadline?.cancel();
  }

  private giveUp(): void {
    this.hasGivenUp = true;
    this.logger.warn(
      'The store is still not up. Its values count as zero, and what is worked out from them is not saved',
    );
    for (const object of [...this.waits.keys()]) this.release(object);
  }

  private release(object: HouseObject): void {
    const wait = this.waits.get(object);
    this.waits.delete(object);
    if (this.waits.size === 0) {
      this.deadline?.cancel();
      this.deadline = undefined;
    }
    wait?.resolve(undefined);
  }

  private basisOf(object: HouseObject, cause: Cause): Basis | undefined {
    if (cause.kind === 'telegram') return undefined;
    if (cause.kind === 'storage') return 'stored';
    const { source, bases } = this;
    if (source === undefined && this.readByScript === NONE && isCallback(cause)) {
      // What a callback has read is not known, so it may be the value that it replaces.
      const isFirst = object.changes.length === 1 && bases.get(object) === 'assumed';
      return isFirst && !this.used.has(object) ? undefined : bases.get(object);
    }
    let basis: Basis | undefined;
    for (const input of source ? this.inputsOf(source) : NONE)
      if (basis !== 'assumed') basis = bases.get(input) ?? basis;
    for (const input of this.readByScript) if (basis !== 'assumed') basis = bases.get(input) ?? basis;
    return basis;
  }

  /** What it reads, and what the conditions of its rule test. */
  private inputsOf(action: Action): readonly HouseObject[] {
    const known = this.inputs.get(action);
    if (known) return known;
    const { house, owner } = action.scope;
    const rule = owner.rule === undefined ? undefined : house.rules.find(owner.rule);
    const tested = rule ? nodesOf(rule.config).flatMap(({ facts }) => facts.tests ?? []) : [];
    const inputs = [...(action.behaviour.needs ?? []), ...tested.flatMap((id) => house.objects.find(id) ?? [])];
    this.inputs.set(action, inputs);
    return inputs;
  }

  private read(object: HouseObject): Datum | undefined {
    const text = this.store.saved(object.id);
    return text === undefined || (text === '' && object.type.kind !== 'text') ? undefined : this.datumOf(object, text);
  }
}

/** Outside an action, a rule is one that a callback file has declared, and a summary a call from before a restart. */
function isCallback(cause: Cause): boolean {
  return cause.kind === 'delay' ? isCallback(cause.cause) : ['callback', 'rule', 'summary'].includes(cause.kind);
}
