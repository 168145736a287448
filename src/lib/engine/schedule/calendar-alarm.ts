import type { Timer } from '../../time/clock';
import { HOUR } from '../../time/duration';
import type { Entry } from '../journal-state';
import type { Timekeeper } from './timekeeper';

/** After the clock was set back by more than this, it was wrong before, and timers do not wait for it to catch up. */
const LARGEST_CORRECTION = 3 * HOUR;
const MOST_EARLIER_RUNS = 8;

/** A stretch of the calendar that the alarm has not watched. It ends now. */
export interface Gap {
  /** The first instant in it. It lies ahead if the clock was set back. */
  readonly since: number;
  /** False for the gap before its first look at a trusted clock. */
  readonly isJump: boolean;
  /** Why a run in it was missed. */
  readonly reason: string;
  isTooLate(time: number): boolean;
}

export interface AlarmOwner {
  /** The first time after `instant`, if there is one. */
  next(instant: number): number | undefined;
  /** When a window that is open closes. That comes before its next time, and is never left out. */
  closing?(): number | undefined;
  ring(time: number): void;
  /** Makes up for what the gap held: with `catchUpOnce`, or by itself and with `noteRun`. */
  catchUp(gap: Gap): void;
  /** `saved` has changed. */
  save?(): void;
}

/** Rings by the calendar. It is silent while the clock is in doubt, and rings for no time twice. */
export class CalendarAlarm {
  /** Undefined if no time is left, or while the clock is in doubt. */
  due: number | undefined;
  private lastRun = -Infinity;
  /** The last run before each of the latest restarts and jumps, to which the clock may yet return. */
  private earlierRuns: readonly number[] = [];
  /** Until its first look at a trusted clock: since when it exists, on the steady clock, and what was due before. */
  private owed: { readonly createdAt: number; readonly due: number } | undefined;
  private wake: Timer | undefined;
  private stopFollowing: (() => void) | undefined;

  /** `saved` is from before a restart. */
  constructor(
    private readonly time: Timekeeper,
    private readonly owner: AlarmOwner,
    { due, lastEdge, earlier }: Entry = {},
  ) {
    this.owed = { createdAt: time.clock.steady(), due: typeof due === 'number' ? due : Infinity };
    if (typeof lastEdge === 'number') this.lastRun = lastEdge;
    if (Array.isArray(earlier)) this.earlierRuns = earlier.filter((run) => typeof run === 'number');
  }

  get saved(): Entry {
    const { lastRun, earlierRuns } = this;
    const finite = (time: number | undefined): number | undefined => (Number.isFinite(time) ? time : undefined);
    const earlier = earlierRuns.length > 0 ? earlierRuns : undefined;
    return { due: this.due ?? finite(this.owed?.due), lastEdge: finite(lastRun), earlier };
  }

  /** Whether the clock was set back a little, and has not reached the last run again. */
  get isRepeating(): boolean {
    const ahead = this.lastRun - this.time.clock.now();
    return ahead > 0 && ahead < LARGEST_CORRECTION;
  }

  hasRun(time: number): boolean {
    return this.runCovering(time) !== undefined;
  }

  noteRun(time: number): void {
    this.lastRun = time;
  }

  /** Like `due`, but known before the start too. */
  get expected(): number | undefined {
    if (!this.owed || this.time.isInDoubt) return this.due;
    return this.nextTime();
  }

  start(): void {
    this.stopFollowing = this.time.changes.add((wasSet) => {
      if (this.stopFollowing && (wasSet || this.owed)) this.look(false);
    });
    this.look(true);
  }

  stop(): void {
    this.wake?.cancel();
    this.stopFollowing?.();
    this.due = this.stopFollowing = undefined;
  }

  /** The owner's times have changed. A run that is due in this very moment still happens. */
  reschedule(): void {
    if (!this.owed && (this.due ?? Infinity) > this.time.clock.now()) this.arm();
  }

  /** For an owner without windows: only the last time in a gap can be recent enough, and it runs once. */
  catchUpOnce(gap: Gap, missed: (last: number, first: number) => void, prepare?: () => void): void {
    const now = this.time.clock.now();
    const first = this.upcoming(gap.since - 1) ?? Infinity;
    if (first > now) return;
    let last = first;
    // Halving finds it among any number of times.
    for (let end = now, middle = first; last < end; middle = Math.floor((last + end) / 2)) {
      const time = this.owner.next(middle) ?? Infinity;
      if (time <= end) last = time;
      else end = middle;
    }
    if (this.hasRun(last)) return;
    if (gap.isTooLate(last)) missed(last, first);
    else {
      prepare?.();
      this.fire(last);
    }
  }

  /** The first time after `instant` that has not had its run. */
  private upcoming(instant: number): number | undefined {
    let time = this.owner.next(instant);
    for (let run; time !== undefined && (run = this.runCovering(time)) !== undefined;) time = this.owner.next(run);
    return time;
  }

  private runCovering(time: number): number | undefined {
    const now = this.time.clock.now();
    const covers = (run: number): boolean => time === run || (time < run && Math.abs(run - now) < LARGEST_CORRECTION);
    return covers(this.lastRun) ? this.lastRun : this.earlierRuns.find(covers);
  }

  /** One look at where the clock stands now, however much it has skipped. */
  private look(isStart: boolean): void {
    const { time, owed, lastRun } = this;
    if (time.isInDoubt) return;
    if (Number.isFinite(lastRun) && !this.earlierRuns.includes(lastRun)) {
      this.earlierRuns = [lastRun, ...this.earlierRuns].slice(0, MOST_EARLIER_RUNS);
    }
    const created = owed ? time.toWall(owed.createdAt) : Infinity;
    const since = owed ? Math.min(owed.due, created + 1) : (this.due ?? Infinity);
    this.owed = undefined;
    this.owner.catchUp({
      since,
      isJump: !owed,
      reason: owed ? 'it fell due while the engine was down' : "the system's clock jumped past it",
      // What fell due while the engine waited for its bus is not late.
      isTooLate: (run) => !(isStart && run > created) && time.isTooLate(time.clock.now() - run),
    });
    this.arm();
  }

  private nextTime(): number | undefined {
    const next = this.owner.closing?.() ?? this.upcoming(this.time.clock.now());
    return next === Infinity ? undefined : next;
  }

  private arm(): void {
    const { clock } = this.time;
    this.wake?.cancel();
    if (!this.stopFollowing) return;
    const due = (this.due = this.nextTime());
    if (due !== undefined) this.wake = clock.at(due, () => this.fire(due));
    this.owner.save?.();
  }

  private fire(time: number): void {
    this.lastRun = time;
    this.owner.ring(time);
    this.arm();
  }
}
