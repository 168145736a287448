import type { Timer } from '../../time/clock';
import { formatDuration } from '../../time/duration';
import { reasonOf } from '../../base/errors';
import type { Action } from './action';
import { afterDelay, type Cause } from '../cause';
import { allDone, Later } from '../eventually';
import type { House } from '../house';
import type { SavedRun } from '../journal-state';

/** One start of one action, from its delay to its last step. */
export class ActionRun {
  /** What its changes are blamed on. */
  cause: Cause;
  private state: 'queued' | 'waiting' | 'performing' | 'held' | 'ended' = 'queued';
  private step = 0;
  /** On the steady clock. */
  private dueAt: number | undefined;
  private pause = 0;
  /** All its pauses together. */
  private waited = 0;
  private stopWaiting: (() => void) | undefined;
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
    const { clock } = this.house;
    if (this.state !== 'waiting' || this.dueAt === undefined) return undefined;
    return Math.round(clock.now() + this.dueAt - clock.steady());
  }

  get hasEnded(): boolean {
    return this.state === 'ended';
  }

  get label(): string {
    return `${this.action.scope.name}: "${this.action.behaviour.describe()}"`;
  }

  start(): void {
    if (this.action.node.delay > 0) this.again(this.action.node.delay, 0);
    else this.house.runner.enqueue(this);
  }

  /** Comes back for `step` after a pause. The pause counts from when this step was due, so a cycle does not drift. */
  again(milliseconds: number, step: number): void {
    if (this.cancellations !== this.action.scope.cancellations) this.end();
    if (this.state === 'ended') return;
    const { clock } = this.house;
    const now = clock.steady();
    // Without any pause, a repeat with a large count would keep the whole house waiting.
    const pause = Math.max(1, milliseconds);
    const lateness = this.dueAt === undefined || now - this.dueAt >= pause ? 0 : now - this.dueAt;
    this.wait(step, now + pause - lateness, pause, [clock.after(pause - lateness, () => this.advance())]);
    // From one reading of one clock, so that equal delays keep their order in the journal.
    this.save(Math.round(clock.now() + pause - lateness));
  }

  /** Takes a run from before a restart up again, where `cancel` can reach it. The result sets it going. */
  restore({ key, step, due, pause }: SavedRun): () => void {
    const { clock, journalState } = this.house;
    this.journalKey = key;
    // A Raspberry Pi may boot with a clock that is far behind. No run waits longer than its whole pause for that.
    const dueAt = clock.steady() + Math.min(due - clock.now(), pause);
    this.wait(step, dueAt, pause, []);
    const wake = (): void => {
      const late = clock.now() - due;
      if (journalState.isTooLate(late)) this.drop(`it fell due ${formatDuration(late)} ago, while the engine was down`);
      else this.advance();
    };
    return () => {
      if (this.state !== 'waiting') return;
      const timers = [clock.at(due, wake), clock.after(pause, wake)];
      this.stopWaiting = () => timers.forEach((timer) => timer.cancel());
    };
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
    this.stopWaiting = onCancel;
    this.action.scope.pending.add(this);
    if (!repeatable) this.forget();
    return () => {
      this.stopWaiting = undefined;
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
    this.stopWaiting?.();
    this.stopWaiting = undefined;
    if (this.waited > 0) this.cause = afterDelay(this.waited, this.origin);
    const { needs } = this.action.behaviour;
    const known = needs && allDone(needs.map((object) => object.whenKnown()));
    if (known instanceof Later) {
      this.hold({ repeatable: true });
      known.whenDone(() => this.house.runner.enqueue({ advance: () => this.perform() }));
    } else this.perform();
  }

  cancel(): void {
    this.stopWaiting?.();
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

  /** Notes in the journal when it is due. Call it again after the wall clock has jumped. */
  save(due = this.due): void {
    const { step, pause } = this;
    if (due === undefined) return;
    this.journalKey = this.house.journalState.saveRun(this.journalKey, this.action, { step, due, pause }, this.origin);
  }

  private get faultKey(): string {
    return `${this.action.scope.name} ${this.action.slot}`;
  }

  private wait(step: number, dueAt: number, pause: number, timers: readonly Timer[]): void {
    [this.state, this.step, this.dueAt, this.pause] = ['waiting', step, dueAt, pause];
    this.waited += pause;
    this.stopWaiting = () => timers.forEach((timer) => timer.cancel());
    this.action.scope.pending.add(this);
  }

  private perform(): void {
    if (this.state === 'ended') return;
    this.state = 'performing';
    try {
      this.action.behaviour.perform(this, this.step);
    } catch (error) {
      this.fail(error);
    }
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
    if (this.journalKey !== undefined) this.house.journalState.forget(this.journalKey);
    this.journalKey = undefined;
  }
}
