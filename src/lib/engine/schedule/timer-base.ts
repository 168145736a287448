import { formatDuration } from '../../time/duration';
import type { Attributes } from '../../xml/element';
import type { Cause } from '../cause';
import type { ConditionBehaviour } from '../conditions/condition';
import type { House } from '../house';
import type { ConditionEvaluator } from '../conditions/evaluator';
import type { Memory } from '../journal-state';
import type { Moments } from './moment';

export interface TimerPlan {
  readonly trigger: boolean;
  readonly initial?: boolean;
  /** With neither of these two, the timer is true only for an instant. */
  readonly during?: number;
  readonly until?: Moments;
  /** In place of one that says when it opens and closes. */
  readonly description?: string;
}

/** What timers with `<at>` and with `<every>` share: a truth value, and edges that wake the rule. */
export abstract class TimerBase implements ConditionBehaviour {
  protected readonly house: House;
  protected readonly until: Moments | undefined;
  protected readonly isPulse: boolean;
  protected readonly memory: Memory;
  protected value = false;
  /** Its window was open before a restart too, so the rule's state must be found before the window closes. */
  protected needsBaseline = false;
  private readonly description: string;

  /** `start` begins its description: `at 06:30`, `every 1h`. */
  protected constructor(
    start: string,
    protected readonly plan: TimerPlan,
    protected readonly evaluator: ConditionEvaluator,
  ) {
    this.house = evaluator.house;
    this.until = plan.until;
    this.isPulse = !plan.until && !plan.during;
    this.description = plan.description ?? start + this.describeEnd();
    this.memory = evaluator.scope.memory();
  }

  abstract nextRun(): number | undefined;

  test(): boolean {
    return this.value;
  }

  describe(): string {
    return `timer ${this.description}`;
  }

  status(): Attributes {
    const next = this.nextRun();
    const time = next === undefined ? undefined : this.house.clock.zone.linknxTime(next);
    return { 'next-exec': time, owner: this.evaluator.scope.owner.rule };
  }

  protected pulse(time: number): void {
    if (this.plan.trigger) this.evaluator.pulse(this.causeAt(time), (value) => (this.value = value));
    else this.value = false;
  }

  protected edge(value: boolean, time: number): void {
    if (!this.plan.trigger) {
      this.value = value;
      this.evaluator.track(this.causeAt(time));
      return;
    }
    if (this.needsBaseline) this.evaluator.baseline(() => (this.value = !value));
    this.needsBaseline = false;
    this.evaluator.hear({ cause: this.causeAt(time), prepare: () => (this.value = value) });
  }

  protected logDropped(time: number, reason: string): void {
    const { clock, logger } = this.house;
    const run = `the run of its timer ${this.description} at ${clock.zone.linknxTime(time)}`;
    if (this.plan.trigger) logger.warn(`${this.evaluator.scope.name}: ${run} is dropped: ${reason}`);
  }

  private describeEnd(): string {
    const { during } = this.plan;
    return this.until ? ` until ${this.until.description}` : during ? ` for ${formatDuration(during)}` : '';
  }

  private causeAt(time: number): Cause {
    return { kind: 'timer', description: this.description, time };
  }
}
