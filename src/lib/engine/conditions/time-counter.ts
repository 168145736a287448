import type { Timer } from '../../time/clock';
import { formatDuration, SECOND } from '../../time/duration';
import type { Attributes } from '../../xml/element';
import type { Condition, ConditionBehaviour } from './condition';
import { andThen, type Eventually } from '../eventually';
import type { ConditionKind } from '../grammar';
import type { ConditionEvaluator } from './evaluator';
import type { Memory } from '../journal-state';

interface Plan {
  readonly threshold: number;
  readonly resetDelay: number;
}

/** Sums of fractional milliseconds must not miss the threshold by a rounding error. */
const TOLERANCE = 0.01;

class TimeCounter implements ConditionBehaviour {
  readonly parts: readonly [Condition];
  private phase: 'idle' | 'counting' | 'resting' = 'idle';
  /** The true spells before the current phase, which began at `since` on the steady clock. */
  private counted = 0;
  private since = 0;
  /** After a restart: the time for which the part is only assumed to have been true. */
  private assumedFrom: number | undefined;
  private answersAsBefore = false;
  private wake: Timer | undefined;
  private readonly memory: Memory;

  constructor(
    private readonly plan: Plan,
    part: Condition,
    private readonly evaluator: ConditionEvaluator,
  ) {
    this.parts = [part];
    this.memory = evaluator.scope.memory();
    this.restore();
    evaluator.scope.onClose(() => this.wake?.cancel());
  }

  test(): Eventually<boolean> {
    return this.answersAsBefore || andThen(this.parts[0].test(), (isTrue) => this.count(isTrue));
  }

  describe(): string {
    const { threshold, resetDelay } = this.plan;
    return `true for ${formatDuration(threshold)} in all, reset after ${formatDuration(resetDelay)}`;
  }

  observed(): string {
    return `${formatDuration(this.total())} counted so far`;
  }

  status(): Attributes {
    return { counter: String(Math.floor(this.total() / SECOND)) };
  }

  nextRun(): number | undefined {
    const left = this.timeLeft();
    return left === undefined ? undefined : Math.round(this.evaluator.house.clock.now() + left);
  }

  private get elapsed(): number {
    return this.evaluator.house.clock.steady() - this.since;
  }

  private total(): number {
    return this.counted + (this.phase === 'counting' ? this.elapsed : 0);
  }

  /** Until the threshold or the reset, whichever is still to come. */
  private timeLeft(): number | undefined {
    if (this.phase === 'resting') return this.plan.resetDelay - this.elapsed;
    const isPending = this.phase === 'counting' && this.counted < this.plan.threshold;
    return isPending ? this.plan.threshold - this.total() : undefined;
  }

  private count(isTrue: boolean): boolean {
    const [phase, counted] = [this.phase, this.counted];
    this.resetIfRested();
    if (isTrue !== (this.phase === 'counting')) this.enter(isTrue ? 'counting' : 'resting');
    else if (isTrue && (this.timeLeft() ?? Infinity) <= TOLERANCE) this.enter('counting');
    this.assumedFrom = undefined;
    this.resetIfRested();
    if (phase !== this.phase || counted !== this.counted) {
      this.arm();
      this.save();
    }
    return this.phase !== 'idle' && this.counted >= this.plan.threshold;
  }

  private enter(phase: 'counting' | 'resting'): void {
    const now = this.evaluator.house.clock.steady();
    // A part that is false after a restart was last known to be true when the engine went down.
    const end = phase === 'resting' ? (this.assumedFrom ?? now) : now;
    if (this.phase === 'counting') this.counted += end - this.since;
    if (this.plan.threshold - this.counted <= TOLERANCE) this.counted = Math.max(this.counted, this.plan.threshold);
    [this.phase, this.since] = [phase, now];
  }

  private resetIfRested(): void {
    if (this.phase === 'resting' && (this.timeLeft() ?? 0) <= TOLERANCE) [this.phase, this.counted] = ['idle', 0];
  }

  private arm(): void {
    const { clock, keepsTime } = this.evaluator.house;
    const left = this.timeLeft();
    this.wake?.cancel();
    if (left === undefined || !keepsTime) return;
    this.wake = clock.after(Math.max(0, left), () => {
      this.evaluator.hear({
        cause: { kind: 'timer', description: `of a counter (${this.describe()})`, time: clock.now() },
      });
    });
  }

  private save(): void {
    const since = Math.round(this.evaluator.house.clock.now() - this.elapsed);
    if (this.phase === 'idle') this.memory.clear();
    else this.memory.set({ phase: this.phase, counted: Math.round(this.counted), since });
  }

  private restore(): void {
    const { clock, journalState, logger } = this.evaluator.house;
    const { phase, counted, since } = this.memory.saved ?? {};
    if ((phase !== 'counting' && phase !== 'resting') || typeof counted !== 'number' || typeof since !== 'number')
      return;
    const toSteady = (instant: number): number => clock.steady() - Math.max(0, clock.now() - instant);
    [this.phase, this.counted, this.since] = [phase, counted, toSteady(since)];
    this.assumedFrom = toSteady(Math.max(since, journalState.lastAlive ?? since));
    const late = -(this.timeLeft() ?? 0);
    if (journalState.isTooLate(late)) {
      logger.warn(
        `${this.evaluator.scope.name}: its time counter is dropped: it fell due ${formatDuration(late)} ago, while the engine was down`,
      );
      [this.phase, this.counted] = ['idle', 0];
      this.save();
      return;
    }
    // The rule was true when the engine went down, and must know that for the reset to be an edge.
    const wasTrue = counted >= this.plan.threshold;
    this.evaluator.scope.onBegin(() => {
      if (wasTrue)
        this.evaluator.baseline(
          () => (this.answersAsBefore = true),
          () => (this.answersAsBefore = false),
        );
      this.arm();
    });
  }
}

export const timeCounter: ConditionKind = {
  type: 'time-counter',
  facts: { contains: ['condition'], mustNotBeSkipped: true },
  read(tag, reader) {
    const plan = { threshold: tag.duration('threshold') ?? 0, resetDelay: tag.duration('reset-delay') ?? 0 };
    const node = reader.onlyCondition(tag);
    return (evaluator) => new TimeCounter(plan, evaluator.condition(node), evaluator);
  },
};
