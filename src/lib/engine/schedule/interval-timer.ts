import { formatDuration, MINUTE } from '../../time/duration';
import type { ConditionEvaluator } from '../conditions/evaluator';
import { DurableTimer, readWait, type TimerOwner } from './durable-timer';
import { describeRandom, randomDelay } from './random-moments';
import { TimerBase, type TimerPlan } from './timer-base';

/** A shorter rhythm starts afresh after a restart. Keeping it would wear an SD card and gain nothing. */
export const SHORTEST_REMEMBERED = 10 * MINUTE;

/** A timer with `<every>`. Setting the system's clock does not move it. */
export class IntervalTimer extends TimerBase implements TimerOwner {
  private isOpen = false;
  private readonly timer: DurableTimer;

  constructor(
    private readonly every: number,
    /** Each wait is longer by up to this much. */
    private readonly random: number | undefined,
    plan: TimerPlan,
    evaluator: ConditionEvaluator,
  ) {
    super(`every ${formatDuration(every)}${describeRandom(random)}`, plan, evaluator);
    const timer = (this.timer = new DurableTimer(this.house.time, this));
    const { saved } = this.memory;
    const wait = saved && readWait({ pause: this.lengthOf(saved.open === true), ...saved });
    if (wait) {
      this.isOpen = this.needsBaseline = saved.open === true;
      timer.restore(wait);
      this.value = this.isOpen && !this.house.time.isTooLate(-timer.left);
    } else {
      // As in linknx, it starts in whichever of its two phases would end first.
      const startsOpen = !this.isPulse && this.lengthOf(true) < this.lengthOf(false);
      this.value = plan.initial ?? startsOpen;
      this.isOpen = this.value && !this.isPulse;
      timer.set(this.lengthOf(startsOpen));
    }
    evaluator.scope.onBegin(() => timer.resume());
    evaluator.scope.onClose(() => timer.suspend());
  }

  nextRun(): number | undefined {
    return this.timer.due;
  }

  onDue(lateness: number): void {
    const { clock, time } = this.house;
    // A window closes however late it is.
    if (!this.isOpen && time.isTooLate(lateness)) {
      this.logDropped(clock.now() - lateness, 'it fell due while the engine was down');
      this.timer.start(this.lengthOf(false));
      return;
    }
    this.isOpen = !this.isOpen && !this.isPulse;
    if (this.isOpen && this.until) this.timer.start(this.lengthOf(true));
    else this.timer.repeat(this.lengthOf(this.isOpen));
    if (this.isPulse) this.pulse(clock.now());
    else this.edge(this.isOpen, clock.now());
  }

  save(): void {
    if (this.every >= SHORTEST_REMEMBERED) this.memory.set({ ...this.timer.saved, open: this.isOpen });
  }

  /** `every` includes `during`. */
  private lengthOf(open: boolean): number {
    const during = this.plan.during ?? 0;
    if (!open) return this.every - during + randomDelay(this.random, this.evaluator.scope);
    const now = this.house.time.earliest;
    return this.until ? (this.until.next(now) ?? Infinity) - now : during;
  }
}
