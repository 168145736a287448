import type { ActionNode } from '../../config/model';
import type { Action, ActionPlan } from '../actions/action';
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
  /** For the journal: a rule's fingerprint, or the XML of a request's actions. */
  definition(): string;
  /** A window was found to be other than the start-up lists took it for, because the clock was in doubt. */
  reconsiderStart?(): void;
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
      const action = { scope: this, slot: this.actions.length, node, behaviour };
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

  runEnded(run: ActionRun): void {
    if (this.pending.size > 0) this.pending.delete(run);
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

  private close(): void {
    this.isClosed = true;
    for (const [object, watcher] of this.watches) object.unwatch(watcher);
    for (const closer of this.closers) closer();
    [this.watches, this.closers, this.starters] = [[], [], []];
  }
}
