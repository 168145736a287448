import { LIMITS } from '../../base/limits';
import { type RuleNode, withDescendants } from '../../config/facts';
import type { ConditionNode } from '../../config/model';
import type { Cause, Change } from '../cause';
import { Condition, type ConditionPlan } from './condition';
import { andThen, type Eventually, Later } from '../eventually';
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
  /** The conditions with `for` look at their parts, and nothing else is evaluated. */
  readonly onlyTracks?: boolean;
  /** The conditions with `for` answer as they last did. */
  readonly skipsTracking?: boolean;
}

/** A condition that must see every change of its part, whichever parts an evaluation reaches. */
export interface Tracker {
  track(): Eventually<unknown>;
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
  /** False while the hearing that is under way only tracks. */
  private isEvaluating = false;
  private waiting: Hearing[] | undefined;
  /** The innermost first. */
  private trackers: Tracker[] | undefined;

  constructor(
    readonly scope: Scope,
    node: ConditionNode<ConditionPlan> | undefined,
    private readonly client: Client,
  ) {
    this.house = scope.house;
    this.root = this.condition(node);
    if (node && this.trackers) this.watchTrackedObjects(node);
  }

  /** Builds a part of the tree. A part is missing only in a configuration with errors, which never runs. */
  condition(node: ConditionNode<ConditionPlan> | undefined): Condition {
    if (!node) throw new Error(`${this.scope.name} was built although a condition is missing`);
    const condition = new Condition(node, node.plan(this), this);
    if (condition.behaviour.nextRun) this.scope.addTimer(condition);
    return condition;
  }

  /** Builds the part of a condition with `for`. */
  trackedCondition(node: ConditionNode<ConditionPlan>, tracker: Tracker): Condition {
    const condition = this.condition(node);
    (this.trackers ??= []).push(tracker);
    return condition;
  }

  /** Something has changed that is no trigger. */
  track(cause: Cause): void {
    if (this.trackers) this.hear({ cause, onlyTracks: true });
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
    this.hear({ cause: START, prepare, skipsTracking: true, onResult: (result) => this.client.onBaseline?.(result) });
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

  /** A trigger's change is tracked as part of its evaluation. */
  private watchTrackedObjects(root: RuleNode): void {
    const idsIn = (nodes: readonly RuleNode[]): string[] => nodes.flatMap(({ facts }) => facts.tests ?? []);
    const all = withDescendants([root]);
    const triggers = new Set(idsIn(all.filter(({ facts }) => facts.isTrigger)));
    const watcher: Watcher = { changed: (change) => this.track(change) };
    for (const id of new Set(idsIn(withDescendants(all.filter(({ facts }) => facts.isLasting))))) {
      if (!triggers.has(id)) this.scope.watch(this.house.objects.get(id), watcher);
    }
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

  private begin(hearing: Hearing): Eventually<boolean> | undefined {
    hearing.prepare?.();
    if (!hearing.cause || this.scope.isClosed) return undefined;
    this.isEvaluating = this.client.isActive && !hearing.onlyTracks;
    this.cause = hearing.cause;
    this.isRecording = this.isEvaluating && !hearing.offRecord;
    if (this.isRecording) {
      this.round += 1;
      this.lastCause = hearing.cause;
      this.lastTime = hearing.cause.kind === 'change' ? hearing.cause.time : this.house.clock.now();
    }
    if (this.trackers && !hearing.skipsTracking) return this.testAfterTracking(0);
    return this.isEvaluating ? this.root.test() : undefined;
  }

  private testAfterTracking(index: number): Eventually<boolean> {
    const tracker = this.trackers?.[index];
    if (tracker) return andThen(tracker.track(), () => this.testAfterTracking(index + 1));
    return this.isEvaluating && this.root.test();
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
    if (this.scope.isClosed || !this.isEvaluating) return;
    if (hearing.onResult) hearing.onResult(result);
    else this.client.onVerdict(result, this.cause);
  }
}
