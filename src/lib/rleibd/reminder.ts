import type { ReminderConfig } from '../config/rleibd/model';
import { plainNumber } from '../config/rleibd/notation';
import type { Datum } from '../datapoints/datapoint-type';
import { afterDelay, bounded, type Cause } from '../engine/cause';
import { whenDone } from '../engine/eventually';
import { asEntry, type JournalNamespace, restoredCause, stepsToSave } from '../engine/journal-state';
import type { HouseObject } from '../engine/objects/house-object';
import { DurableTimer, fellDue, readWait, type TimerOwner } from '../engine/schedule/durable-timer';
import { formatDuration } from '../time/duration';
import type { Context, Pending } from './context';

/** A time for which the value has been within the limits. */
interface Spell {
  value: number;
  /** On the steady clock. */
  readonly since: number;
  readonly cause: Cause;
}

/** Runs a command when a value has stayed within limits for some time. */
export class Reminder implements TimerOwner {
  private spell: Spell | undefined;
  /** Not set once a reminder without `repeat` has run. */
  private readonly timer: DurableTimer;
  private readonly journal: JournalNamespace;
  private restored: Spell | undefined;
  private hasBegun = false;

  constructor(
    private readonly key: string,
    private readonly config: ReminderConfig,
    private readonly object: HouseObject,
    private readonly context: Context,
  ) {
    const { clock, time, journalState } = context.house;
    this.timer = new DurableTimer(time, this);
    this.journal = journalState.namespace('reminder');
    const { value, since, why, ...rest } = asEntry(this.journal.claim(key)) ?? {};
    if (typeof value !== 'number' || typeof since !== 'number') return;
    const began = Math.min(clock.steady(), time.fromSaved(since));
    this.spell = this.restored = { value, since: began, cause: restoredCause(why) };
    const wait = readWait({ pause: Math.max(config.time, config.repeat), ...rest });
    if (wait) this.timer.restore(wait);
  }

  /** Its name in the journal. An edited reminder is another one. */
  static keyOf({ id }: HouseObject, { low, high, time, repeat, command }: ReminderConfig): string {
    return JSON.stringify([id, low, high, time, repeat, command]);
  }

  get pending(): Pending | undefined {
    const { due } = this.timer;
    if (!this.spell || due === undefined) return undefined;
    return { action: `reminder: run ${this.config.command}`, due, cause: this.spell.cause };
  }

  /** Looks at the value that the object has now, and takes up what the journal held. */
  begin(): void {
    const { object, hasBegun, restored } = this;
    this.hasBegun = true;
    if (!object.isAssumed) this.see(object.datum, { kind: hasBegun ? 'configuration' : 'start' });
    if (hasBegun || !restored || this.spell !== restored) return;
    // The window may have been closed while the engine was down.
    whenDone(object.whenKnown(), () => {
      if (this.spell !== restored) return;
      if (this.timer.isSet) this.timer.resume();
      else if (object.isAssumed) this.discard();
    });
  }

  see(datum: Datum, cause: Cause): void {
    const { house } = this.context;
    const { low, high, time } = this.config;
    const value = plainNumber(this.object.type, datum);
    if (value < low || value > high) {
      if (this.timer.isSet) this.context.tell('reminder', `The ${this.label} is cancelled`);
      this.discard();
    } else if (this.spell) {
      if (this.spell.value === value) return;
      this.spell.value = value;
      if (this.config.command.includes('%')) this.save();
    } else if (house.keepsTime) {
      this.spell = { value, since: house.clock.steady(), cause: bounded(cause) };
      this.context.tell('reminder', `The ${this.label} runs in ${formatDuration(time)}`);
      this.timer.start(time);
    }
  }

  /** Of the runs that were missed, only the last one may catch up. */
  onDue(lateness: number): void {
    const { spell, label, context } = this;
    const { command, repeat } = this.config;
    if (!spell) return;
    const late = repeat > 0 ? lateness % repeat : lateness;
    if (repeat > 0) this.timer.nextBeat(repeat);
    else this.timer.cancel();
    if (context.house.time.isTooLate(late)) {
      context.log('reminder', 'warn', `A run of the ${label} is dropped: ${fellDue(late)}`);
      return;
    }
    const cause = afterDelay(Math.round(context.house.clock.steady() - spell.since), spell.cause);
    context.commands.run({ command, label, topic: 'reminder', value: `${spell.value}` }, cause);
  }

  save(): void {
    const { time, journalState } = this.context.house;
    if (!this.spell || !journalState.isKept) return;
    const { value, since, cause } = this.spell;
    this.journal.set(this.key, { value, since: time.toWall(since), ...this.timer.saved, why: stepsToSave(cause) });
  }

  suspend(): void {
    this.timer.suspend();
    this.spell = undefined;
  }

  discard(): void {
    if (this.spell) this.journal.delete(this.key);
    this.suspend();
  }

  private get label(): string {
    return `reminder of ${this.object.id}`;
  }
}
