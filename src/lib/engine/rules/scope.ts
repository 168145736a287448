import { LIMITS } from '../../base/limits';
import type { ActionNode } from '../../config/model';
import { Action, type ActionPlan } from '../actions/action';
import { ActionRun } from '../actions/action-run';
import type { Cause } from '../cause';
import type { Condition } from '../conditions/condition';
import type { House } from '../house';
import type { HouseObject, Watcher } from '../objects/house-object';
import { type Memory, NO_MEMORY } from '../journal-state';

export interface Owner {
  /** Starts a log line: `Rule "stairs"`. */
  readonly name: string;
  /** Absent for the actions of a request. */
  readonly rule?: string;
  /** For the journal: a rule's fingerprint, or the XML of a request's actions or the key of that. */
  definition(): string;
  /** A window was found to be other than the start-up lists took it for, because the clock was in doubt. */
  reconsiderStart?(): void;
  /** Asked before a run pauses. If not, the run ends. */
  mayWait?(): boolean;
  /** Its last run has ended. */
  onIdle?(): void;
}

/** Holds all that one rule or one request has in a running house, so that it can all be taken away again. */
export class Scope {
  /** By slot. */
  readonly actions: Action[] = [];
  /** The runs that wait or are under way. */
  readonly pending = new Set<ActionRun>();
  /** By this a run that was still queued learns of a cancellation. As in linknx, it takes its first step and no more. */
  cancellations = 0;
  timers: readonly Condition[] = [];
  isClosed = false;
  private runs = 0;
  private watches: readonly (readonly [HouseObject, Watcher])[] = [];
  private starters: readonly (() => void)[] = [];
  private closers: readonly (() => void)[] = [];
  private memories: readonly Memory[] = [];

  constructor(
    readonly house: House,
    readonly owner: Owner,
  ) {}

  get name(): string {
    return this.owner.name;
  }

  build(nodes: readonly ActionNode<ActionPlan>[]): Action[] {
    return nodes.map((node) => {
      const behaviour = node.plan(this);
      const action = new Action(this, this.actions.length, node, behaviour);
      this.actions.push(action);
      return action;
    });
  }

  start(actions: readonly Action[], cause: Cause): void {
    for (const action of actions) new ActionRun(action, cause).start();
  }

  cancel(): void {
    this.cancellations += 1;
    for (const run of [...this.pending]) run.cancel();
  }

  runBegan(): void {
    this.runs += 1;
    this.house.runner.count(1);
  }

  /** At a limit, the oldest run of the same action gives way, so that the last "off" still comes. */
  addPending(run: ActionRun): void {
    if (this.pending.has(run)) return;
    const { action } = run;
    this.pending.add(run);
    const inAll = this.countPending(action, 1);
    const isOwnLimit = this.pending.size > LIMITS.pendingActionsPerRule;
    if (action.pendingRuns === 1 || (!isOwnLimit && inAll <= LIMITS.pendingActions)) return;
    const limit = isOwnLimit
      ? `${LIMITS.pendingActionsPerRule} pending actions`
      : `${LIMITS.pendingActions} pending actions in all`;
    this.house.faults.report(
      `${this.name} crowded`,
      `${run.label}: its oldest run is dropped at the limit of ${limit}`,
    );
    for (const oldest of this.pending) {
      if (oldest.action !== action) continue;
      oldest.cancel();
      return;
    }
  }

  runEnded(run: ActionRun): void {
    if (this.pending.size > 0 && this.pending.delete(run)) this.countPending(run.action, -1);
    this.house.runner.count(-1);
    if (--this.runs === 0) this.owner.onIdle?.();
  }

  watch(object: HouseObject, watcher: Watcher): void {
    object.watch(watcher);
    this.watches = this.watches.concat([[object, watcher]]);
  }

  addTimer(timer: Condition): void {
    this.timers = this.timers.concat(timer);
  }

  /** A place in the journal for a condition's state. */
  memory(): Memory {
    const { house, owner } = this;
    if (owner.rule === undefined || !house.journalState.isKept) return NO_MEMORY;
    const key = `${this.memories.length}:${owner.rule}`;
    const memory = house.journalState.namespace('state').memory(key, owner.definition());
    this.memories = this.memories.concat(memory);
    return memory;
  }

  /** For what must wait until the bus is up, and never happens in a one-shot command. */
  onBegin(starter: () => void): void {
    this.starters = this.starters.concat(starter);
  }

  onClose(closer: () => void): void {
    this.closers = this.closers.concat(closer);
  }

  begin(): void {
    for (const starter of this.starters) starter();
    this.starters = [];
  }

  /** For good: its rule was changed or deleted, or its request is done. */
  discard(reason: string): void {
    for (const run of [...this.pending]) run.drop(reason);
    for (const memory of this.memories) memory.clear();
    this.close();
  }

  /** The engine stops, and the journal keeps what it has. */
  suspend(): void {
    this.isClosed = true;
    for (const run of [...this.pending]) run.suspend();
    this.close();
  }

  private countPending(action: Action, difference: 1 | -1): number {
    action.pendingRuns += difference;
    return (this.house.runner.pending[this.owner.rule === undefined ? 'ofRequests' : 'ofRules'] += difference);
  }

  private close(): void {
    this.isClosed = true;
    for (const [object, watcher] of this.watches) object.unwatch(watcher);
    for (const closer of this.closers) closer();
    [this.watches, this.closers, this.starters] = [[], [], []];
  }
}
