import type { Clock, Timer } from '../../time/clock';
import { HOUR } from '../../time/duration';
import type { FaultLog } from '../../log/fault-log';
import { DEFAULT_CATCH_UP } from '../../config/read-services';
import { labelOf } from '../definition';
import type { Guarded } from '../handlers';
import type { CalendarTrigger, DelayTrigger, Trigger } from './trigger';

/** Something that a block has scheduled. */
export interface Job {
  /** Undefined before the device runs, and when no run is left. */
  readonly nextRun: Date | undefined;
  cancel(): void;
}

export interface JobPlan {
  readonly block: string;
  /** The name of its function; empty for an anonymous one. */
  readonly name: string;
  readonly trigger: Trigger;
  readonly handler: Guarded<[]>;
}

/** If the clock is set back by less than this, what has run does not run again. */
const LARGEST_CORRECTION = 3 * HOUR;

export class ScheduledJob implements Job {
  private clock: Clock | undefined;
  private timer: Timer | undefined;
  /** On the steady clock for a delay, on the wall for a calendar. */
  private due: number | undefined;
  private lastRun = -Infinity;
  private running: Promise<unknown> | undefined;

  constructor(
    readonly plan: JobPlan,
    private readonly warnings: FaultLog,
    private readonly onEnd: (job: ScheduledJob) => void,
  ) {}

  get nextRun(): Date | undefined {
    const { clock, due } = this;
    if (!clock || due === undefined) return undefined;
    return new Date(this.plan.trigger.kind === 'delay' ? Math.round(clock.now() + due - clock.steady()) : due);
  }

  /** When it would first run, if it were started now. */
  firstRun(clock: Clock): number | undefined {
    const { trigger } = this.plan;
    return trigger.kind === 'delay' ? clock.now() + trigger.first(clock) : trigger.next(clock.now() - 1, clock.zone);
  }

  start(clock: Clock): void {
    const { trigger } = this.plan;
    this.clock = clock;
    if (trigger.kind === 'delay') this.armDelay(trigger, clock, trigger.first(clock));
    else {
      this.armCalendar(trigger, clock, clock.now() - 1);
      if (this.due !== undefined) return;
      this.warn('never runs: it has no time in the future');
      this.cancel();
    }
  }

  cancel(): void {
    this.timer?.cancel();
    this.clock = this.due = undefined;
    this.onEnd(this);
  }

  /** One look at where the clock stands now, however much it has skipped. */
  followJump(): void {
    const { clock, due = Infinity, lastRun } = this;
    const { trigger } = this.plan;
    if (!clock || trigger.kind === 'delay') return;
    const now = clock.now();
    this.timer?.cancel();
    if (due > now) {
      const isCorrection = !trigger.isHourly && lastRun > now && lastRun - now < LARGEST_CORRECTION;
      this.armCalendar(trigger, clock, isCorrection ? lastRun : now);
      return;
    }
    // A run that was skipped only just is made up for, once.
    this.armCalendar(trigger, clock, Math.max(due - 1, now - DEFAULT_CATCH_UP));
    if ((this.due ?? Infinity) > now) {
      this.warn(`misses its run at ${clock.zone.linknxTime(due)}: the system's clock jumped past it`);
    }
  }

  private armDelay(trigger: DelayTrigger, clock: Clock, wait: number): void {
    const due = (this.due = clock.steady() + wait);
    this.timer = clock.after(wait, () => {
      const { period } = trigger;
      // Counted from when it was due, so that it does not drift; beats that were missed are not made up for.
      if (period !== undefined) this.armDelay(trigger, clock, period - (Math.max(0, clock.steady() - due) % period));
      else this.cancel();
      this.run();
    });
  }

  private armCalendar(trigger: CalendarTrigger, clock: Clock, after: number): void {
    const due = (this.due = trigger.next(after, clock.zone));
    if (due === undefined) return;
    this.timer = clock.at(due, () => {
      this.lastRun = Math.max(due, clock.now());
      this.armCalendar(trigger, clock, this.lastRun);
      if (this.due === undefined) this.cancel();
      this.run();
    });
  }

  private run(): void {
    if (this.running) this.warn('skips a run: the one before it has not ended');
    else this.running = this.plan.handler.run()?.then(() => (this.running = undefined));
  }

  private warn(predicate: string): void {
    const { block, name, trigger } = this.plan;
    const subject = `${labelOf(block)}: the job ${name && `${name} `}(${trigger.description})`;
    this.warnings.report(`${subject} ${predicate.split(' ', 1).join('')}`, `${subject} ${predicate}`);
  }
}
