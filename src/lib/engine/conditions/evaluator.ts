import { LIMITS } from '../../base/limits';
import type { ConditionNode } from '../../config/model';
import type { Cause, Change } from '../cause';
import { Condition, type ConditionPlan } from './condition';
import { Later } from '../eventually';
import type { House } from '../house';
import type { HouseObject, Watcher } from '../objects/house-object';
import type { Scope } from '../rules/scope';

/** Whoever a condition tree works for: a rule, or an action. */
export interface Client {
  /** Nothing is evaluated while this is false. */
  readonly isActive: boolean;
  onVerdict(result: boolean, cause: Cause): void;
  /** Takes a result as the state from before a restart, without acting on it. */
  onBaseline?(result: boolean): void;
}

export interface Hearing {
  /** Without one, nothing is evaluated. */
  readonly cause?: Cause;
  /** Runs just before the evaluation, even if there is none. */
  prepare?(): void;
  /** Gets the result in place of the client. */
  onResult?(result: boolean): void;
  /** It leaves the record of the evaluation before it alone. */
  readonly offRecord?: boolean;
}

const START: Cause = { kind: 'start' };

/** Evaluates one condition tree, one hearing at a time: the next waits while one waits for a value or a script. */
export class ConditionEvaluator implements Watcher {
  readonly house: House;
  readonly root: Condition;
  /** Counts the recorded evaluations. */
  round = 0;
  isRecording = false;
  /** Why the evaluation that is under way was started. */
  cause: Cause = START;
  lastCause: Cause | undefined;
  lastTime = 0;
  private isBusy = false;
  private waiting: Hearing[] | undefined;

  constructor(
    readonly scope: Scope,
    node: ConditionNode<ConditionPlan> | undefined,
    private readonly client: Client,
  ) {
    this.house = scope.house;
    this.root = this.condition(node);
  }

  /** Builds a part of the tree. A part is missing only in a configuration with errors, which never runs. */
  condition(node: ConditionNode<ConditionPlan> | undefined): Condition {
    if (!node) throw new Error(`${this.scope.name} was built although a condition is missing`);
    const condition = new Condition(node, node.plan(this), this);
    if (condition.behaviour.nextRun) this.scope.addTimer(condition);
    return condition;
  }

  /** The object for a condition, and with `trigger` an evaluation at each of its changes. */
  object(id: string, trigger: boolean): HouseObject {
    const object = this.house.objects.get(id);
    if (trigger) this.scope.watch(object, this);
    return object;
  }

  changed(change: Change): void {
    this.hear({ cause: change });
  }

  /** True for one evaluation and false in the next. The first is the one that explains something, so it is kept. */
  pulse(cause: Cause, set: (value: boolean) => void): void {
    this.hear({ cause, prepare: () => set(true) });
    this.hear({ cause, prepare: () => set(false), offRecord: true });
  }

  /** Lets the client learn the state that it had before a restart, so that the next edge counts as one. */
  baseline(prepare?: () => void, finish?: () => void): void {
    this.hear({ cause: START, prepare, onResult: (result) => this.client.onBaseline?.(result) });
    if (finish) this.hear({ prepare: finish });
  }

  hear(hearing: Hearing): void {
    if (this.isBusy) {
      this.postpone(hearing);
      return;
    }
    this.isBusy = true;
    this.workFrom(hearing);
  }

  private postpone(hearing: Hearing): void {
    this.waiting ??= [];
    const isPlain = hearing.cause && !hearing.onResult && !hearing.offRecord;
    if (this.waiting.length < LIMITS.undelayedRuleFirings || !isPlain) this.waiting.push(hearing);
    else
      this.house.faults.report(
        `${this.scope.name} busy`,
        `${this.scope.name}: its condition is too slow for its triggers, and some are skipped`,
      );
  }

  private workFrom(first: Hearing | undefined): void {
    for (let hearing = first; hearing; hearing = this.waiting?.shift()) {
      let result;
      try {
        result = this.begin(hearing);
      } catch (error) {
        this.house.runner.reportBug(error);
      }
      if (result instanceof Later) {
        this.resumeAfter(hearing, result);
        return;
      }
      if (result !== undefined) this.conclude(hearing, result);
    }
    this.isBusy = false;
  }

  private begin(hearing: Hearing): ReturnType<Condition['test']> | undefined {
    hearing.prepare?.();
    if (!hearing.cause || !this.client.isActive || this.scope.isClosed) return undefined;
    this.cause = hearing.cause;
    this.isRecording = !hearing.offRecord;
    if (this.isRecording) {
      this.round += 1;
      this.lastCause = hearing.cause;
      this.lastTime = hearing.cause.kind === 'change' ? hearing.cause.time : this.house.clock.now();
    }
    return this.root.test();
  }

  private resumeAfter(hearing: Hearing, pending: Later<boolean>): void {
    const { runner } = this.house;
    runner.count(1);
    pending.whenDone((result) => {
      runner.count(-1);
      this.conclude(hearing, result);
      this.workFrom(this.waiting?.shift());
    });
  }

  private conclude(hearing: Hearing, result: boolean): void {
    if (this.scope.isClosed) return;
    if (hearing.onResult) hearing.onResult(result);
    else this.client.onVerdict(result, this.cause);
  }
}
