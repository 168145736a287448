import { formatDuration, MINUTE } from '../../time/duration';
import type { ConditionEvaluator } from '../conditions/evaluator';
import { TimerBase, type TimerPlan, WHILE_DOWN } from './timer-base';

/** A shorter rhythm starts afresh after a restart. Keeping it would wear an SD card and gain nothing. */
const SHORTEST_REMEMBERED = 10 * MINUTE;

/** A timer with `<every>`. It follows the steady clock, so setting the system's clock does not move it. */
export class IntervalTimer extends TimerBase {
  private isOpen: boolean;
  /** On the steady clock. */
  private dueAt: number;

  constructor(
    private readonly every: number,
    plan: TimerPlan,
    evaluator: ConditionEvaluator,
  ) {
    super(`every ${formatDuration(every)}`, plan, evaluator);
    // As in linknx, it starts in whichever of its two phases would end first.
    const startsOpen = !this.isPulse && this.lengthOf(true) < this.lengthOf(false);
    this.dueAt = this.house.clock.steady() + this.lengthOf(startsOpen);
    this.value = plan.initial ?? startsOpen;
    this.isOpen = this.value && !this.isPulse;
    evaluator.scope.onBegin(() => {
      this.resume();
      this.arm();
      evaluator.scope.onClose(this.house.calendar.jumps.add(() => this.arm()));
    });
  }

  nextRun(): number | undefined {
    const { clock } = this.house;
    return this.dueAt === Infinity ? undefined : Math.round(clock.now() + this.dueAt - clock.steady());
  }

  /** `every` includes `during`. */
  private lengthOf(open: boolean): number {
    const during = this.plan.during ?? 0;
    if (!open) return this.every - during;
    const now = this.house.clock.now();
    return this.until ? (this.until.next(now) ?? Infinity) - now : during;
  }

  private resume(): void {
    const { clock } = this.house;
    const { due, open } = this.memory.saved ?? {};
    if (typeof due !== 'number' || (due <= clock.now() && !this.mayCatchUp(due, WHILE_DOWN))) return;
    this.value = this.isOpen = this.needsBaseline = open === true;
    this.dueAt = clock.steady() + Math.min(due - clock.now(), this.lengthOf(this.isOpen));
  }

  private arm(): void {
    const { clock } = this.house;
    const due = this.nextRun();
    const wait = Math.max(0, this.dueAt - clock.steady());
    this.setWake(due === undefined ? undefined : clock.after(wait, () => this.fire()));
    if (this.every >= SHORTEST_REMEMBERED) this.memory.set({ due, open: this.isOpen });
  }

  private fire(): void {
    const { clock } = this.house;
    this.isOpen = !this.isOpen && !this.isPulse;
    const length = this.lengthOf(this.isOpen);
    // Counted from when it was due, so that it does not drift; but beats that were missed are not made up for.
    const keepsBeat = this.dueAt + length > clock.steady() && !(this.isOpen && this.until);
    this.dueAt = (keepsBeat ? this.dueAt : clock.steady()) + length;
    this.arm();
    if (this.isPulse) this.pulse(clock.now());
    else this.edge(this.isOpen, clock.now());
  }
}
