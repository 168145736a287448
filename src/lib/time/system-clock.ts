import { type Clock, SMALLEST_JUMP, type Timer } from './clock';
import { SECOND } from './duration';
import { Listeners } from '../base/listeners';
import { TimeZone } from './time-zone';
import { TimerQueue } from './timer-queue';

// Nothing tells a process that the system's clock was set, so it looks this often while it has timers.
const LONGEST_SLEEP = 10 * SECOND;
/** A clock that was set forward makes an alarm late by at most this. */
const LONGEST_SLEEP_BEFORE_ALARM = 2 * SECOND;

/** Real time. However many timers wait, they share one of Node's, and none is left when they are gone. */
export class SystemClock implements Clock {
  readonly zone: TimeZone = TimeZone.system();
  private readonly delays = new TimerQueue(() => this.arm());
  private readonly alarms = new TimerQueue(() => this.arm());
  private readonly jumps = new Listeners<[number]>();
  private wallMinusSteady = this.now() - this.steady();
  private timeout: NodeJS.Timeout | undefined;
  private wakesAt = Infinity;

  now(): number {
    return Date.now();
  }

  steady(): number {
    return performance.now();
  }

  after(milliseconds: number, callback: () => void): Timer {
    const timer = this.delays.add(this.steady() + milliseconds, callback);
    this.arm();
    return timer;
  }

  at(instant: number, callback: () => void): Timer {
    const timer = this.alarms.add(instant, callback);
    this.arm();
    return timer;
  }

  onJump(listener: (milliseconds: number) => void): () => void {
    return this.jumps.add(listener);
  }

  private arm(): void {
    if (this.delays.size + this.alarms.size === 0) {
      clearTimeout(this.timeout);
      this.wakesAt = Infinity;
      return;
    }
    const steady = this.steady();
    const longest = this.alarms.size > 0 ? LONGEST_SLEEP_BEFORE_ALARM : LONGEST_SLEEP;
    const wait = Math.min(this.delays.nextDue - steady, this.alarms.nextDue - this.now(), longest);
    if (steady + wait >= this.wakesAt) return;
    clearTimeout(this.timeout);
    this.wakesAt = steady + wait;
    this.timeout = setTimeout(() => this.wake(), Math.max(0, Math.ceil(wait)));
  }

  private wake(): void {
    this.wakesAt = Infinity;
    const [now, steady] = [this.now(), this.steady()];
    const jump = now - steady - this.wallMinusSteady;
    this.wallMinusSteady = now - steady;
    try {
      if (Math.abs(jump) >= SMALLEST_JUMP) this.jumps.emit(Math.round(jump));
      for (let timer; (timer = this.delays.takeDue(steady) ?? this.alarms.takeDue(now));) timer.callback();
    } finally {
      this.arm();
    }
  }
}
