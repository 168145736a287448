import { reasonOf } from '../../base/errors';
import type { Action } from './action';
import { afterDelay, type Cause, withCatchUp } from '../cause';
import { allDone, Later } from '../eventually';
import type { House } from '../house';
import { randomDelay } from '../schedule/random-moments';
import { DurableTimer, fellDue, type TimerOwner } from '../schedule/durable-timer';
import { type SavedRun, saveRun } from './saved-run';

/** One start of one action, from its delay to its last step. */
export class ActionRun implements TimerOwner {
  /** What its changes are blamed on. */
  cause: Cause;
  private state: 'queued' | 'waiting' | 'performing' | 'held' | 'ended' = 'queued';
  private step = 0;
  /** Made at its first pause. */
  private timer: DurableTimer | undefined;
  /** All its pauses together. */
  private waited = 0;
  private onCancel: (() => void) | undefined;
  private journalKey: string | undefined;
  private readonly house: House;

  constructor(
    readonly action: Action,
    readonly origin: Cause,
    /** How often its scope had been cancelled when it, or the run that it belongs to, began. */
    private readonly cancellations = action.scope.cancellations,
  ) {
    this.cause = origin;
    this.house = action.scope.house;
    action.scope.runBegan();
  }

  /** When its next step is due, on the wall clock. Undefined while it is at work. */
  get due(): number | undefined {
    return this.state === 'waiting' ? this.timer?.due : undefined;
  }

  get hasEnded(): boolean {
    return this.state === 'ended';
  }

  get label(): string {
    return `${this.action.scope.name}: "${this.action.description}"`;
  }

  start(): void {
    const { node, scope } = this.action;
    if (node.delay > 0 || node.random) this.again(node.delay + randomDelay(node.random, scope), 0);
    else this.house.runner.enqueue(this);
  }

  /** Comes back for `step` after a pause. The pause counts from when this step was due, so a cycle does not drift. */
  again(milliseconds: number, step: number): void {
    if (this.cancellations !== this.action.scope.cancellations) this.end();
    if (this.state !== 'ended' && this.action.scope.owner.mayWait?.() === false) this.end();
    if (this.state === 'ended') return;
    // Without any pause, a repeat with a large count would keep the whole house waiting.
    const pause = Math.max(1, milliseconds);
    this.wait(step, pause).repeat(pause);
  }

  /** Takes a run from before a restart up again, where `cancel` can reach it. It goes on after `resume`. */
  restore({ key, step, wait }: SavedRun): void {
    this.journalKey = key;
    this.wait(step, wait.pause).restore(wait);
  }

  resume(): void {
    this.timer?.resume();
  }

  onDue(lateness: number): void {
    if (this.isTooLate(lateness)) this.drop(fellDue(lateness));
    else this.advance();
  }

  isTooLate(lateness = -(this.timer?.left ?? 0)): boolean {
    return this.house.time.isTooLate(lateness, this.action.node.catchUp);
  }

  /** Starts other actions on its behalf. */
  startAll(actions: readonly Action[]): void {
    for (const action of actions) new ActionRun(action, this.cause, this.cancellations).start();
  }

  /**
   * Keeps the run open after its step, until the result is called. A restart does not repeat what is under way,
   * unless it is `repeatable`.
   */
  hold({ onCancel, repeatable = false }: { onCancel?: () => void; repeatable?: boolean } = {}): () => void {
    this.state = 'held';
    this.onCancel = onCancel;
    this.action.scope.addPending(this);
    if (!repeatable) this.forget();
    return () => {
      this.onCancel = undefined;
      this.house.runner.turn(() => this.end());
    };
  }

  /** Holds the run until an effect is done, and logs a failure. Failures with the same `fault` are logged once. */
  follow(effect: Promise<unknown> | undefined, fault = this.faultKey): void {
    if (!effect) return;
    const release = this.hold();
    const works = (): void => this.house.faults.resolve(fault, `${this.label} works again`);
    void effect.then(works, (error: unknown) => this.fail(error, fault)).finally(release);
  }

  fail(error: unknown, fault = this.faultKey): void {
    this.house.faults.report(fault, `${this.label} failed: ${reasonOf(error)}`);
  }

  /** Performs the step that is due, as soon as its values are known. */
  advance(): void {
    if (this.state === 'ended') return;
    if (this.waited > 0) this.cause = afterDelay(this.waited, this.origin);
    const { catchUp } = this.action.node;
    if (catchUp !== undefined) this.cause = withCatchUp(this.cause, catchUp);
    const { needs } = this.action.behaviour;
    const known = needs && allDone(needs.map((object) => object.whenKnown()));
    if (known instanceof Later) {
      this.hold({ repeatable: true });
      known.whenDone(() => this.house.runner.enqueue({ advance: () => this.perform() }));
    } else this.perform();
  }

  cancel(): void {
    this.onCancel?.();
    this.end();
  }

  /** Ends it for a reason that nobody chose, and says so. */
  drop(reason: string): void {
    this.house.logger.warn(`${this.label} is dropped: ${reason}`);
    this.cancel();
  }

  /** The engine stops. The journal keeps the run for the next start. */
  suspend(): void {
    this.journalKey = undefined;
    this.cancel();
  }

  save(): void {
    const wait = this.house.journalState.isKept ? this.timer?.saved : undefined;
    if (wait) this.journalKey = saveRun(this.action, { key: this.journalKey, step: this.step, wait }, this.origin);
  }

  private get faultKey(): string {
    return `${this.action.scope.name} ${this.action.slot}`;
  }

  private wait(step: number, pause: number): DurableTimer {
    this.state = 'waiting';
    this.step = step;
    this.waited += pause;
    this.action.scope.addPending(this);
    return (this.timer ??= new DurableTimer(this.house.time, this));
  }

  private perform(): void {
    if (this.state === 'ended') return;
    this.state = 'performing';
    const { stored } = this.house.objects;
    stored.source = this.action;
    try {
      this.action.behaviour.perform(this, this.step);
    } catch (error) {
      this.fail(error);
    }
    stored.source = undefined;
    if (this.isStillPerforming()) this.end();
  }

  private isStillPerforming(): boolean {
    return this.state === 'performing';
  }

  private end(): void {
    if (this.state === 'ended') return;
    this.state = 'ended';
    this.forget();
    this.action.scope.runEnded(this);
  }

  private forget(): void {
    this.timer?.suspend();
    if (this.journalKey !== undefined) this.house.journalState.namespace('run').delete(this.journalKey);
    this.journalKey = undefined;
  }
}
