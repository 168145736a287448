import { formatDuration, SECOND } from '../../time/duration';
import type { Attributes } from '../../xml/element';
import type { Condition, ConditionBehaviour } from './condition';
import { andThen, type Eventually } from '../eventually';
import type { ConditionKind } from '../grammar';
import type { ConditionEvaluator } from './evaluator';
import type { Memory } from '../journal-state';
import { DurableTimer, fellDue, readWait, type TimerOwner } from '../schedule/durable-timer';

interface Plan {
  readonly threshold: number;
  readonly resetDelay: number;
}

/** Sums of fractional milliseconds must not miss the threshold by a rounding error. */
const TOLERANCE = 0.01;

class TimeCounter implements ConditionBehaviour, TimerOwner {
  readonly parts: readonly [Condition];
  private phase: 'idle' | 'counting' | 'resting' = 'idle';
  /** The true spells before the current phase. */
  private counted = 0;
  /** After a restart: how long the phase had lasted when the engine went down. */
  private knownFor: number | undefined;
  private answersAsBefore = false;
  /** Runs from the start of the phase to the threshold or the reset. */
  private readonly timer: DurableTimer;
  private readonly memory: Memory;

  constructor(
    private readonly plan: Plan,
    part: Condition,
    private readonly evaluator: ConditionEvaluator,
  ) {
    this.parts = [part];
    this.memory = evaluator.scope.memory();
    this.timer = new DurableTimer(evaluator.house.time, this);
    this.restore();
    evaluator.scope.onClose(() => this.timer.suspend());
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
    return this.isWaiting ? this.timer.due : undefined;
  }

  onDue(lateness: number): void {
    const { clock, time } = this.evaluator.house;
    if (this.phase === 'counting' && time.isTooLate(lateness)) this.drop(lateness);
    else
      this.evaluator.hear({
        cause: { kind: 'timer', description: `of a counter (${this.describe()})`, time: clock.now() },
      });
  }

  save(): void {
    const { saved } = this.timer;
    if (!saved) this.memory.clear();
    else {
      const since = Math.round(saved.due - saved.pause);
      this.memory.set({ phase: this.phase, counted: Math.round(this.counted), since, trueDue: saved.trueDue });
    }
  }

  private get elapsed(): number {
    return this.timer.length - this.timer.left;
  }

  /** Whether the threshold or the reset is still to come. */
  private get isWaiting(): boolean {
    return this.phase === 'resting' || (this.phase === 'counting' && this.counted < this.plan.threshold);
  }

  private get phaseLength(): number {
    return this.phase === 'resting' ? this.plan.resetDelay : Math.max(0, this.plan.threshold - this.counted);
  }

  private total(): number {
    return this.counted + (this.phase === 'counting' ? this.elapsed : 0);
  }

  private count(isTrue: boolean): boolean {
    this.resetIfRested();
    if (isTrue !== (this.phase === 'counting')) this.enter(isTrue ? 'counting' : 'resting');
    else if (isTrue && this.isWaiting && this.timer.left <= TOLERANCE) this.enter('counting');
    this.knownFor = undefined;
    this.resetIfRested();
    return this.phase !== 'idle' && this.counted >= this.plan.threshold;
  }

  private enter(phase: 'counting' | 'resting'): void {
    // A part that is false after a restart was last known to be true when the engine went down.
    if (this.phase === 'counting') this.counted += phase === 'resting' ? (this.knownFor ?? this.elapsed) : this.elapsed;
    if (this.plan.threshold - this.counted <= TOLERANCE) this.counted = Math.max(this.counted, this.plan.threshold);
    this.phase = phase;
    this.timer.set(this.phaseLength);
    this.arm();
  }

  private resetIfRested(): void {
    if (this.phase === 'resting' && this.timer.left <= TOLERANCE) this.reset();
  }

  private reset(): void {
    [this.phase, this.counted] = ['idle', 0];
    this.timer.cancel();
  }

  private arm(): void {
    if (this.isWaiting && this.evaluator.house.keepsTime) this.timer.resume();
  }

  private drop(lateness: number): void {
    const { house, scope } = this.evaluator;
    house.logger.warn(`${scope.name}: its time counter is dropped: ${fellDue(lateness)}`);
    this.reset();
  }

  private restore(): void {
    const { journalState, time } = this.evaluator.house;
    const { phase, counted, since, trueDue } = this.memory.saved ?? {};
    if ((phase !== 'counting' && phase !== 'resting') || typeof counted !== 'number' || typeof since !== 'number')
      return;
    [this.phase, this.counted] = [phase, counted];
    const wait = readWait({ due: since + this.phaseLength, pause: this.phaseLength, trueDue });
    if (wait) this.timer.restore(wait);
    this.knownFor = Math.max(0, (journalState.lastAlive ?? since) - since);
    // The rule was true when the engine went down, and must know that for the reset to be an edge.
    const wasTrue = counted >= this.plan.threshold;
    if (this.isWaiting && !wasTrue && time.isTooLate(-this.timer.left)) {
      this.drop(-this.timer.left);
      return;
    }
    this.evaluator.scope.onBegin(() => {
      if (wasTrue && this.phase !== 'idle')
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
