import { KnxError } from '../../base/errors';
import { Listeners } from '../../base/listeners';
import { refuseUnknownSettings } from '../../config/settings';
import type { Value } from '../../datapoints/datapoint-type';
import { fromValue } from '../../datapoints/values';
import { formatDuration } from '../../time/duration';
import { afterDelay, bounded, type Cause, type Change } from '../cause';
import { whenDone } from '../eventually';
import type { House } from '../house';
import { asEntry, type Entry, type Memory, restoredCause, stepsToSave } from '../journal-state';
import type { HouseObject, Watcher } from '../objects/house-object';
import { DurableTimer, fellDue, readWait, type TimerOwner } from '../schedule/durable-timer';
import { type Duration, millisecondsOf } from '../schedule/trigger';
import type { Json } from '../store';
import { type CallEvent, eventOf } from './call';
import type { DeclaredCondition } from './declared-rule';

/** The options of `on`, read for one object. */
export interface ChangeFilter {
  readonly to: Value | undefined;
  readonly from: Value | undefined;
  readonly above: number | undefined;
  readonly below: number | undefined;
  /** Milliseconds. */
  readonly duration: number | undefined;
  readonly repeats: boolean;
  readonly description: string;
}

export function readChangeFilter(options: Entry, { id, type }: HouseObject): ChangeFilter {
  refuseUnknownSettings(options, ['to', 'from', 'above', 'below', 'for', 'repeats']);
  const words = [id];
  const read = <T>(name: string, convert: (given: Json) => [T, string]): T | undefined => {
    const given = options[name];
    try {
      const [value, text] = given === undefined ? [] : convert(given);
      if (text !== undefined) words.push(`${name} ${text}`.trim());
      return value;
    } catch (error) {
      throw error instanceof KnxError
        ? new KnxError('value', `${id}, ${name}: ${error.problem}`, { hint: error.hint })
        : error;
    }
  };
  const value = (given: Json): [Value, string] => {
    const datum = fromValue(type, given as Value);
    return [type.toValue(datum), type.format(datum)];
  };
  const limit = (given: Json): [number, string] => {
    if (type.kind !== 'number') throw new KnxError('value', `Type ${type.id} (${type.name}) holds no number`);
    if (typeof given !== 'number') throw new KnxError('value', `${JSON.stringify(given)} is not a number`);
    return [given, String(given)];
  };
  const length = (given: Json): [number, string] => [
    millisecondsOf(given as Duration),
    formatDuration(millisecondsOf(given as Duration)),
  ];
  const flag = (given: Json): [boolean, string] => {
    if (typeof given !== 'boolean') throw new KnxError('value', `${JSON.stringify(given)} is not true or false`);
    return [given, given ? '' : 'left out'];
  };
  const [from, to, above, below] = [read('from', value), read('to', value), read('above', limit), read('below', limit)];
  if (words.length === 1) words.push('changes');
  const [duration, repeats = false] = [read('for', length), read('repeats', flag)];
  if ((above ?? -Infinity) >= (below ?? Infinity))
    throw new KnxError('value', `No value is above ${above} and below ${below}`, {
      hint: 'Declare each side by itself.',
    });
  return { to, from, above, below, duration: duration || undefined, repeats, description: words.join(' ') };
}

/** What `on` waits for, on one object. */
export class ChangeCondition implements DeclaredCondition, Watcher, TimerOwner {
  readonly verdicts: DeclaredCondition['verdicts'] = new Listeners();
  readonly description: string;
  readonly isRare: boolean;
  readonly repeated: Watcher['repeated'];
  private readonly timer: DurableTimer;
  private readonly hasLimit: boolean;
  /** The object's last value. Undefined while it has had none in this run. */
  private last: Value | undefined;
  /** Stands in for it after a restart, so that a value which is only reported again is no crossing. */
  private remembered: Value | undefined;
  /** The change whose `for` is being counted. */
  private counting: { readonly cause: Cause; readonly event: CallEvent } | undefined;

  constructor(
    readonly object: HouseObject,
    private readonly filter: ChangeFilter,
    private readonly house: House,
    private readonly memory: Memory,
  ) {
    this.description = filter.description;
    this.isRare = filter.duration !== undefined;
    this.repeated = filter.repeats ? (change) => this.changed(change) : undefined;
    this.hasLimit = (filter.above ?? filter.below) !== undefined;
    this.timer = new DurableTimer(house.time, this);
    this.last = object.isAssumed ? undefined : object.value;
    this.restore(memory.saved);
    object.watch(this);
  }

  get due(): number | undefined {
    return this.timer.due;
  }

  observed(): string {
    const left = this.timer.isSet ? `, with ${formatDuration(Math.max(0, Math.round(this.timer.left)))} to go` : '';
    return `${this.object.id} was ${this.object.text}${left}`;
  }

  recall(saved: Entry | undefined): void {
    if (this.object.changes.length === 0) this.restore(saved);
  }

  begin(): void {
    if (!this.object.isAssumed) this.last = this.object.value;
    if (this.timer.isRestored) this.timer.resume();
  }

  suspend(): void {
    this.object.unwatch(this);
    this.timer.suspend();
    this.counting = undefined;
  }

  changed(change: Change): void {
    const { filter, hasLimit, last: previous } = this;
    const event = eventOf(change, previous);
    const { value } = event;
    const before = previous ?? this.remembered;
    const [held, holds] = [before !== undefined && this.holds(before), this.holds(value)];
    const matches = holds && !(hasLimit && held) && (filter.from === undefined || filter.from === before);
    this.last = value;
    if (filter.duration === undefined) {
      if (hasLimit && (held !== holds || this.remembered === undefined)) this.remember();
      this.verdicts.emit(change, matches, event);
      return;
    }
    const goesOn = holds && (hasLimit ? held : value === before && !(filter.repeats && matches));
    if (!goesOn) {
      this.counting = matches ? { cause: bounded(change), event } : undefined;
      if (matches) this.timer.start(filter.duration);
      else this.timer.suspend();
      if (held !== holds || !hasLimit) this.remember();
    }
    this.verdicts.emit(change, false);
  }

  onDue(lateness: number): void {
    const { counting, object, house, timer } = this;
    const { length, isRestored } = timer;
    const end = (): void => {
      if (!counting || this.counting !== counting) return;
      // The object may have changed while the engine was down.
      const isSame = this.hasLimit ? this.holds(object.value) : object.value === counting.event.value;
      if (house.time.isTooLate(lateness))
        house.logger.warn(`The wait of "${this.description}" is dropped: ${fellDue(lateness)}`);
      else if (isSame || object.isAssumed) {
        const event = object.isAssumed ? counting.event : { ...counting.event, value: object.value };
        this.verdicts.emit(afterDelay(length, counting.cause), true, event);
      }
      this.counting = undefined;
      timer.cancel();
    };
    whenDone(isRestored ? object.whenKnown() : undefined, end);
  }

  save(): void {
    const { counting, timer } = this;
    const wait = counting && { ...timer.saved, event: { ...counting.event }, why: stepsToSave(counting.cause) };
    this.memory.set({ value: this.last ?? this.remembered, ...wait });
  }

  private restore(saved: Entry | undefined): void {
    const { value, event, why } = saved ?? {};
    const wait = readWait(saved);
    this.remembered = value as Value | undefined;
    if (!wait || !asEntry(event)) return;
    this.counting = { cause: restoredCause(why), event: event as unknown as CallEvent };
    this.timer.restore(wait);
  }

  private remember(): void {
    this.remembered = this.last;
    this.save();
  }

  private holds(value: Value): boolean {
    const { to = value, above = -Infinity, below = Infinity } = this.filter;
    return value === to && (!this.hasLimit || (Number(value) > above && Number(value) < below));
  }
}
