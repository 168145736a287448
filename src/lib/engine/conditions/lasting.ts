import { withDescendants } from '../../config/facts';
import type { ConditionNode } from '../../config/model';
import { formatDuration, SECOND } from '../../time/duration';
import { afterDelay, bounded, type Cause } from '../cause';
import { andThen, type Eventually } from '../eventually';
import { type Memory, restoredCause, stepsToSave } from '../journal-state';
import { DurableTimer, fellDue, readWait, type TimerOwner } from '../schedule/durable-timer';
import type { Condition, ConditionBehaviour, ConditionPlan } from './condition';
import type { ConditionEvaluator } from './evaluator';

const START: Cause = { kind: 'start' };

/** A condition with `for`: true once its part has been true that long without a break. */
export class LastingCondition implements ConditionBehaviour, TimerOwner {
  readonly parts: readonly [Condition];
  readonly describesParts = true;
  /** What made the part true. Undefined while it is false. */
  private since: Cause | undefined;
  private hasLasted = false;
  /** What was merely true at the start wakes no rule, with `for` as without. */
  private mayWake = false;
  private readonly timer: DurableTimer;
  private readonly memory: Memory;
  private readonly isTrigger: boolean;

  constructor(
    node: ConditionNode<ConditionPlan>,
    private readonly duration: number,
    private readonly evaluator: ConditionEvaluator,
  ) {
    const { scope, house } = evaluator;
    const facts = withDescendants([node]).map((each) => each.facts);
    this.parts = [evaluator.trackedCondition(node, this)];
    this.isTrigger = facts.some(({ isTrigger }) => isTrigger);
    this.timer = new DurableTimer(house.time, this);
    this.memory = scope.memory();
    this.restore();
    scope.onClose(() => this.timer.suspend());
    scope.onBegin(() => {
      const wasTrue = this.hasLasted && this.mayWake && this.isTrigger;
      // The rule must know that it was true, so that it does not fire again, and so that the end is an edge.
      if (wasTrue) evaluator.baseline();
      this.timer.resume();
      if (!facts.flatMap(({ tests = [] }) => tests).every((id) => house.objects.get(id).isKnown)) return;
      evaluator.track(START);
      if (wasTrue && !this.hasLasted) evaluator.hear({ cause: START });
    });
  }

  /** Looks at the part. The evaluator calls it first, so that no `and` or `or` can skip it. */
  track(): Eventually<unknown> {
    return andThen(this.parts[0].test(), (isTrue) => (isTrue ? this.goOn() : this.reset()));
  }

  test(): boolean {
    return this.hasLasted;
  }

  describe(): string {
    return `${this.parts[0].summaryAsPart()} for ${formatDuration(this.duration)}`;
  }

  observed(): string | undefined {
    if (!this.timer.isSet) return this.since ? undefined : this.parts[0].behaviour.observed?.();
    return `${formatDuration(Math.max(0, Math.ceil(this.timer.left / SECOND)) * SECOND)} to go`;
  }

  nextRun(): number | undefined {
    return this.timer.due;
  }

  onDue(lateness: number): void {
    const { evaluator, since = START } = this;
    const { time, logger } = evaluator.house;
    const wakes = this.isTrigger && this.mayWake;
    if (wakes && time.isTooLate(lateness)) {
      logger.warn(`${evaluator.scope.name}: the wait of "${this.describe()}" is dropped: ${fellDue(lateness)}`);
      this.reset();
      evaluator.track(START);
      return;
    }
    const prepare = (): void => {
      // An evaluation that was ahead in the queue may have ended this spell.
      if (this.since !== since) return;
      this.hasLasted = true;
      this.timer.cancel();
    };
    evaluator.hear({ cause: afterDelay(this.duration, since), prepare, onlyTracks: !wakes });
  }

  save(): void {
    const { since, mayWake, timer } = this;
    if (since) this.memory.set({ ...timer.saved, mayWake, why: stepsToSave(since) });
    else this.memory.clear();
  }

  private goOn(): void {
    const { cause, isRecording, house } = this.evaluator;
    const mayWake = this.mayWake || isRecording || cause.kind !== 'start';
    if (this.since && mayWake === this.mayWake) return;
    this.mayWake = mayWake;
    if (this.since) this.save();
    else if (house.keepsTime) {
      this.since = bounded(cause);
      this.timer.start(this.duration);
    }
  }

  private reset(): void {
    if (!this.since) return;
    this.since = undefined;
    this.hasLasted = this.mayWake = false;
    this.timer.suspend();
    this.save();
  }

  private restore(): void {
    const { saved } = this.memory;
    if (!saved) return;
    const wait = readWait(saved);
    this.since = restoredCause(saved.why);
    this.mayWake = saved.mayWake === true;
    this.hasLasted = !wait;
    if (wait) this.timer.restore(wait);
  }
}
