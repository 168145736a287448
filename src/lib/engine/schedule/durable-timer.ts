import type { Timer } from '../../time/clock';
import { formatDuration, MINUTE } from '../../time/duration';
import type { Entry } from '../journal-state';
import type { Timekeeper } from './timekeeper';

/** A wait as the journal holds it. */
export type SavedWait = {
  /** On the system's clock, right or wrong. */
  readonly due: number;
  /** The whole length of the wait. */
  readonly pause: number;
  /** Where `due` is only an estimate: when it is due on the clock from before the restart. */
  readonly trueDue?: number;
};

export interface TimerOwner {
  /** `lateness` is 0 unless the wait is from before a restart. `Timekeeper.isTooLate` judges it. */
  onDue(lateness: number): void;
  /** `saved` has changed. */
  save?(): void;
}

export function readWait({ due, pause, trueDue }: Entry = {}): SavedWait | undefined {
  if (typeof due !== 'number' || typeof pause !== 'number') return undefined;
  return { due, pause, trueDue: typeof trueDue === 'number' ? trueDue : undefined };
}

/** Why something that is too late is dropped. */
export function fellDue(lateness: number): string {
  return `it fell due ${formatDuration(Math.round(lateness))} ago, while the engine was down`;
}

/**
 * A wait that keeps its length, whatever happens to the system's clock, and across restarts. While the length of a
 * downtime is unknown it counts as nothing, so the wait may end late but not early. It stays set after it has
 * ended, until it is started again or cancelled, so that the journal forgets nothing before it is done.
 */
export class DurableTimer {
  /** The whole wait, in milliseconds. */
  length = 0;
  /** Whether the wait is from before the restart. */
  isRestored = false;
  /** On the steady clock. */
  private dueAt: number | undefined;
  private trueDue: number | undefined;
  private wake: Timer | undefined;
  private stopFollowing: (() => void) | undefined;

  constructor(
    private readonly time: Timekeeper,
    private readonly owner: TimerOwner,
  ) {}

  get isSet(): boolean {
    return this.dueAt !== undefined;
  }

  /** Negative once it is overdue, and infinite if it is not set. */
  get left(): number {
    return (this.dueAt ?? Infinity) - this.time.clock.steady();
  }

  /** On the system's clock. */
  get due(): number | undefined {
    return this.dueAt === undefined || this.dueAt === Infinity ? undefined : this.time.toWall(this.dueAt);
  }

  get saved(): SavedWait | undefined {
    const { due, length: pause, trueDue } = this;
    if (due === undefined) return undefined;
    if (trueDue === undefined) return { due, pause };
    return Math.abs(trueDue - due) < 50 ? { due: trueDue, pause } : { due, pause, trueDue };
  }

  /** Starts it, or starts it anew. `passed` is the part of the wait that is already over. */
  start(length: number, passed = 0): void {
    this.set(length, passed);
    if (length < Infinity) this.wake = this.time.clock.after(Math.max(0, length - passed), () => this.ring());
  }

  /** Starts it again, counted from when it was due so that a cycle does not drift, unless a whole wait was missed. */
  repeat(length: number): void {
    const overdue = Math.max(0, -this.left);
    this.start(length, overdue < length ? overdue : 0);
  }

  /** The same on a fixed beat, of which the missed ones are left out. */
  nextBeat(period: number): void {
    this.start(period, Math.max(0, -this.left) % period);
  }

  /** Counts from now, but calls back only after `resume`. */
  set(length: number, passed = 0): void {
    this.place(this.time.clock.steady() + length - passed, length);
    this.owner.save?.();
  }

  /** Takes up a wait from before the restart. It calls back only after `resume`. */
  restore({ due, pause, trueDue }: SavedWait): void {
    const { time } = this;
    const [dueAt, latest] = [time.fromSaved(due), time.clock.steady() + pause];
    this.place(Math.min(dueAt, latest), pause);
    this.isRestored = true;
    // One that lies too far ahead is from before the clock fell behind: a start that failed has not rewritten it.
    this.trueDue = trueDue ?? (!time.wasBehind || dueAt > latest + MINUTE ? due : undefined);
    this.learnDowntime();
    if (!time.hasRunOn || trueDue !== undefined) this.owner.save?.();
  }

  resume(): void {
    const { clock } = this.time;
    const { due } = this;
    this.wake?.cancel();
    if (due === undefined) return;
    // An alarm keeps the order of equal times, and makes the clock look out for being set.
    const ring = (): void => this.ring();
    this.wake = this.isRestored ? clock.at(due, ring) : clock.after(Math.max(0, this.left), ring);
  }

  cancel(): void {
    if (!this.isSet) return;
    this.suspend();
    this.owner.save?.();
  }

  /** Stops it, and leaves the journal as it is. */
  suspend(): void {
    this.wake?.cancel();
    this.stopFollowing?.();
    this.dueAt = this.wake = this.stopFollowing = undefined;
  }

  private place(dueAt: number, length: number): void {
    this.wake?.cancel();
    this.wake = this.trueDue = undefined;
    this.dueAt = dueAt;
    this.length = length;
    this.isRestored = false;
    this.stopFollowing ??= this.time.follow((wasSet) => this.followClock(wasSet));
  }

  private ring(): void {
    this.wake = undefined;
    this.owner.onDue(this.isRestored ? Math.max(0, -this.left) : 0);
  }

  /** The first setting of the clock after a restart tells how long the engine was down. Later ones change nothing. */
  private followClock(wasSet: boolean): void {
    if (!this.isSet || !wasSet) return;
    if (this.learnDowntime()) this.trueDue = undefined;
    if (this.wake && this.isRestored) this.resume();
    this.owner.save?.();
  }

  private learnDowntime(): boolean {
    const { time, trueDue } = this;
    if (trueDue === undefined || time.isBehind || time.clock.now() < trueDue - this.length) return false;
    this.dueAt = time.toSteady(trueDue);
    return true;
  }
}
