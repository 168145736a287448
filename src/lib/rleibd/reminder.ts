import type { Timer } from '../time/clock';
import { formatDuration } from '../time/duration';
import type { ReminderConfig } from '../config/rleibd/model';
import { plainNumber } from '../config/rleibd/notation';
import type { Datum } from '../datapoints/datapoint-type';
import { afterDelay, bounded, type Cause } from '../engine/cause';
import { whenDone } from '../engine/eventually';
import type { HouseObject } from '../engine/objects/house-object';
import { restoredCause, stepsToSave } from '../engine/journal-state';
import { type Context, type Pending, toWallClock } from './context';

/** One stay of the value within the limits. Its times are on the steady clock. */
interface Stay {
  value: number;
  readonly since: number;
  readonly cause: Cause;
  /** Absent once a reminder without `repeat` has run. */
  dueAt: number | undefined;
  /** When it is due on the wall clock, until a stay from before a restart has been taken up. */
  savedDue?: number;
}

/** Runs a command when a value has stayed within limits for some time. */
export class Reminder {
  private stay: Stay | undefined;
  private timers: Timer[] = [];
  private hasBegun = false;

  constructor(
    private readonly key: string,
    private readonly config: ReminderConfig,
    private readonly object: HouseObject,
    private readonly context: Context,
  ) {
    const { clock, journalState } = context.house;
    const { value, since, due, why } = journalState.claim(key) ?? {};
    if (typeof value !== 'number' || typeof since !== 'number') return;
    const savedDue = typeof due === 'number' ? due : undefined;
    // A Raspberry Pi may boot with a clock that is far behind. No reminder waits longer than its own time for that.
    const left = savedDue && Math.min(savedDue - clock.now(), Math.max(config.time, config.repeat));
    const dueAt = left === undefined ? undefined : clock.steady() + left;
    const stayed = Math.max(0, clock.now() - since);
    this.stay = { value, since: clock.steady() - stayed, cause: restoredCause(why), dueAt, savedDue };
  }

  /** Its name in the journal. An edited reminder is another one. */
  static keyOf({ id }: HouseObject, { low, high, time, repeat, command }: ReminderConfig): string {
    return `reminder:${JSON.stringify([id, low, high, time, repeat, command])}`;
  }

  get pending(): Pending | undefined {
    const { stay } = this;
    if (stay?.dueAt === undefined) return undefined;
    return { action: `reminder: run ${this.config.command}`, dueAt: stay.dueAt, cause: stay.cause };
  }

  /** Looks at the value that the object has now, and takes up what the journal held. */
  begin(): void {
    const { object, hasBegun } = this;
    this.hasBegun = true;
    if (!object.isAssumed) this.see(object.datum, { kind: hasBegun ? 'configuration' : 'start' });
    const { stay } = this;
    if (hasBegun || !stay || this.timers.length > 0) return;
    // The window may have been closed while the engine was down.
    whenDone(object.whenKnown(), () => {
      if (this.stay !== stay) return;
      if (stay.savedDue !== undefined) this.resume(stay, stay.savedDue);
      else if (object.isAssumed) this.discard();
    });
  }

  see(datum: Datum, cause: Cause): void {
    const { house } = this.context;
    const { low, high, time } = this.config;
    const value = plainNumber(this.object.type, datum);
    if (value < low || value > high) {
      if (this.stay?.dueAt !== undefined) this.context.tell('reminder', `The ${this.label} is cancelled`);
      this.discard();
    } else if (this.stay) {
      if (this.stay.value === value) return;
      this.stay.value = value;
      if (this.config.command.includes('%')) this.save();
    } else if (house.keepsTime) {
      const since = house.clock.steady();
      this.stay = { value, since, cause: bounded(cause), dueAt: undefined };
      this.context.tell('reminder', `The ${this.label} runs in ${formatDuration(time)}`);
      this.wait(this.stay, since + time);
    }
  }

  save(): void {
    const { house } = this.context;
    if (!this.stay) return;
    const { value, since, dueAt, savedDue, cause } = this.stay;
    house.journalState.keep(this.key, () => ({
      value,
      since: toWallClock(house, since),
      due: savedDue ?? (dueAt === undefined ? undefined : toWallClock(house, dueAt)),
      why: stepsToSave(cause),
    }));
  }

  suspend(): void {
    this.setTimers();
    this.stay = undefined;
  }

  discard(): void {
    if (this.stay) this.context.house.journalState.forget(this.key);
    this.suspend();
  }

  private get label(): string {
    return `reminder of ${this.object.id}`;
  }

  private setTimers(...timers: Timer[]): void {
    for (const timer of this.timers) timer.cancel();
    this.timers = timers;
  }

  private wait(stay: Stay, dueAt: number | undefined): void {
    const { clock } = this.context.house;
    [stay.dueAt, stay.savedDue] = [dueAt, undefined];
    if (dueAt === undefined) this.setTimers();
    else this.setTimers(clock.after(Math.max(0, dueAt - clock.steady()), () => this.fire(stay, dueAt)));
    this.save();
  }

  /** Of the runs that were missed, only the last one may catch up. */
  private resume(stay: Stay, due: number): void {
    const { clock, journalState } = this.context.house;
    const { time, repeat } = this.config;
    const wake = (): void => {
      const overdue = Math.max(0, clock.now() - due);
      const late = repeat > 0 ? overdue % repeat : overdue;
      if (journalState.isTooLate(late)) {
        const reason = `it fell due ${formatDuration(late)} ago, while the engine was down`;
        this.context.log('reminder', 'warn', `A run of the ${this.label} is dropped: ${reason}`);
        this.wait(stay, this.nextAfter(clock.steady() - late));
      } else this.fire(stay, clock.steady() - late);
    };
    this.setTimers(clock.at(due, wake), clock.after(Math.max(time, repeat), wake));
  }

  private fire(stay: Stay, dueAt: number): void {
    const { commands, house } = this.context;
    this.wait(stay, this.nextAfter(dueAt));
    const cause = afterDelay(Math.round(house.clock.steady() - stay.since), stay.cause);
    commands.run({ command: this.config.command, label: this.label, topic: 'reminder', value: `${stay.value}` }, cause);
  }

  /** It keeps its rhythm, and a machine that was held up does not run it several times in a row. */
  private nextAfter(dueAt: number): number | undefined {
    const { repeat } = this.config;
    const late = Math.max(0, this.context.house.clock.steady() - dueAt);
    return repeat > 0 ? dueAt + repeat * (Math.floor(late / repeat) + 1) : undefined;
  }
}
