import type { Clock, Timer } from './clock';
import { Listeners } from '../base/listeners';
import { TimeZone } from './time-zone';
import { TimerQueue } from './timer-queue';

/** Time that passes only when it is told to. Timers fire synchronously, in order, each at its own moment. */
export class VirtualClock implements Clock {
  private readonly delays = new TimerQueue();
  private readonly alarms = new TimerQueue();
  private readonly jumps = new Listeners<[number]>();
  private elapsed = 0;

  constructor(
    private startedAt: number,
    readonly zone: TimeZone = TimeZone.system(),
  ) {}

  get pendingTimers(): number {
    return this.delays.size + this.alarms.size;
  }

  now(): number {
    return this.startedAt + this.elapsed;
  }

  steady(): number {
    return this.elapsed;
  }

  after(milliseconds: number, callback: () => void): Timer {
    return this.delays.add(this.elapsed + milliseconds, callback);
  }

  at(instant: number, callback: () => void): Timer {
    return this.alarms.add(instant, callback);
  }

  onJump(listener: (milliseconds: number) => void): () => void {
    return this.jumps.add(listener);
  }

  advance(milliseconds: number): void {
    const end = this.now() + milliseconds;
    while (this.step(end));
  }

  /** Fires the next timer that is due by `end` and returns true, or moves on to `end` and returns false. */
  step(end: number): boolean {
    const nextAlarm = this.alarms.nextDue - this.startedAt;
    const next = Math.min(nextAlarm, this.delays.nextDue);
    const limit = end - this.startedAt;
    this.elapsed = Math.max(this.elapsed, Math.min(next, limit));
    if (next > limit) return false;
    (this.delays.nextDue === next ? this.delays : this.alarms).takeDue(Infinity)?.callback();
    return true;
  }

  /** Sets the wall clock forward or back while no time passes, as NTP does after a Raspberry Pi boots. */
  jump(milliseconds: number): void {
    this.startedAt += milliseconds;
    this.jumps.emit(milliseconds);
    this.advance(0);
  }
}
