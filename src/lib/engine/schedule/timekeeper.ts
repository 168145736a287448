import { Listeners } from '../../base/listeners';
import { DEFAULT_CATCH_UP } from '../../config/read-services';
import type { Logger } from '../../log/logger';
import { type Clock, SMALLEST_JUMP, type Timer } from '../../time/clock';
import { DAY, formatDuration, MINUTE, SECOND } from '../../time/duration';
import { type Memory, NO_MEMORY } from '../journal-state';

/** A clock that shows 1970 has never been set. */
const NEVER_SET_BEFORE = Date.UTC(1971);
/** After so long, a clock that is behind is followed: perhaps it was ahead before, or nobody will ever set it. */
const LONGEST_DOUBT = 10 * MINUTE;

/** Present while the system's clock is behind a time that was seen before. */
export interface ClockDoubt {
  /** Absent if the clock shows 1970 and no better time was ever seen. */
  readonly lastSeen?: number;
  /** When calendar timers go on at the latest. Absent once they follow the clock all the same. */
  readonly pausedUntil?: number;
}

/** What an engine knows of the time before it started. */
export interface ClockPast {
  /** The last reading of the clock in the previous run, right or wrong. */
  readonly lastAlive: number | undefined;
  readonly memory: Memory;
  readonly logger: Logger;
  catchUp(): number;
}

/** Judges the system's clock, and converts between it and the steady one. Without a `past` it has no doubts. */
export class Timekeeper {
  /** The clock was set (true), or a doubt has ended although it was not (false). */
  readonly changes = new Listeners<[wasSet: boolean]>();
  /** Whether the times in the journal come from a clock that was known to be behind. */
  readonly wasBehind: boolean;
  /** Whether the clock has run on since then. If not, how long the engine was down is unknown, and counts as nothing. */
  readonly hasRunOn: boolean;
  private readonly savedMinusSteady: number;
  private wallMinusSteady: number;
  private checkedOffset: number;
  private lastSeen = -Infinity;
  /** On the steady clock. */
  private doubtedSince: number | undefined;
  private timers: Timer[] = [];
  private journalledWaits = 0;
  private lookout: Timer | undefined;
  private stopListening: (() => void) | undefined;

  constructor(
    readonly clock: Clock,
    private readonly past?: ClockPast,
  ) {
    const [now, steady] = [clock.now(), clock.steady()];
    const { lastAlive = now } = past ?? {};
    const { lastSeen, since } = past?.memory.saved ?? {};
    const mark = typeof lastSeen === 'number' ? lastSeen : NEVER_SET_BEFORE;
    const wasSetMeanwhile = [mark, NEVER_SET_BEFORE].some((instant) => lastAlive < instant && now >= instant);
    this.wasBehind = past?.lastAlive !== undefined && lastAlive < mark;
    this.hasRunOn = now >= lastAlive && !wasSetMeanwhile;
    this.checkedOffset = this.wallMinusSteady = now - steady;
    this.savedMinusSteady = (this.hasRunOn ? now : lastAlive) - steady;
    if (!past) return;
    const isOldDoubt = typeof since === 'number';
    const isFollowed = !isOldDoubt && lastSeen !== undefined && now >= lastAlive;
    const latest = isOldDoubt || isFollowed ? mark : Math.max(lastAlive, NEVER_SET_BEFORE);
    if (now < latest) this.lastSeen = latest;
    if (now < latest && !isFollowed) this.doubtedSince = isOldDoubt ? this.fromSaved(since) : steady;
    this.save();
  }

  /** While it is, nothing runs by the calendar. */
  get isInDoubt(): boolean {
    return this.doubtedSince !== undefined;
  }

  /** It may be, and still be followed. */
  get isBehind(): boolean {
    return this.lastSeen > -Infinity;
  }

  get doubt(): ClockDoubt | undefined {
    if (!this.isBehind) return undefined;
    const { lastSeen, doubtedSince } = this;
    return {
      lastSeen: lastSeen > NEVER_SET_BEFORE ? lastSeen : undefined,
      pausedUntil:
        doubtedSince === undefined ? undefined : Math.min(lastSeen, this.toWall(doubtedSince + LONGEST_DOUBT)),
    };
  }

  /** The clock's time, or while that is in doubt the earliest that the true time can be. */
  get earliest(): number {
    const { clock, doubtedSince } = this;
    return doubtedSince === undefined ? clock.now() : this.lastSeen + clock.steady() - doubtedSince;
  }

  /** How late something may still happen. */
  get catchUp(): number {
    return this.past?.catchUp() ?? DEFAULT_CATCH_UP;
  }

  /** A timer is always a little late, so one second is allowed even where no catching up is. */
  isTooLate(milliseconds: number, catchUp = this.catchUp): boolean {
    return milliseconds >= Math.max(catchUp, SECOND);
  }

  toWall(steady: number): number {
    const offset = this.clock.now() - this.clock.steady();
    // The two clocks are read a moment apart. That jitter must not change the order of equal delays.
    if (Math.abs(offset - this.wallMinusSteady) > 20) this.wallMinusSteady = offset;
    return Math.round(steady + this.wallMinusSteady);
  }

  toSteady(instant: number): number {
    return instant - this.toWall(0);
  }

  /** A time that the previous run wrote down, on the steady clock of this one. */
  fromSaved(instant: number): number {
    return instant - this.savedMinusSteady;
  }

  /** For a wait that may be in the journal, which must hear soon of a clock that is set. Returns how to stop. */
  follow(listener: (wasSet: boolean) => void): () => void {
    const remove = this.changes.add(listener);
    if (!this.past || this.past.memory === NO_MEMORY) return remove;
    this.journalledWaits += 1;
    // While it has an alarm, even one that never rings, the clock looks more often.
    if (this.stopListening) this.lookout ??= this.clock.at(Infinity, () => undefined);
    return () => {
      remove();
      if (--this.journalledWaits === 0) this.stopLookout();
    };
  }

  start(): void {
    const { clock, lastSeen } = this;
    this.stopListening = clock.onJump(() => this.check(SECOND));
    if (this.isInDoubt && lastSeen - clock.now() >= SECOND) {
      const seen = this.doubt?.lastSeen === undefined ? '' : `, but ${clock.zone.linknxTime(lastSeen)} was seen before`;
      const wait = `Calendar timers wait until it is set, for ${formatDuration(LONGEST_DOUBT)} at most`;
      this.past?.logger.warn(`The system's clock is in doubt: it shows ${this.shown}${seen}. ${wait}`);
    }
    if (this.journalledWaits > 0) this.lookout = clock.at(Infinity, () => undefined);
    this.arm();
    this.check();
  }

  stop(): void {
    this.stopListening?.();
    this.stopListening = undefined;
    this.stopLookout();
    for (const timer of this.timers) timer.cancel();
  }

  /** Looks whether the clock was set. The clock tells that by itself too, but some seconds later. */
  check(smallestJump = SMALLEST_JUMP): void {
    const offset = this.clock.now() - this.clock.steady();
    const jump = offset - this.checkedOffset;
    if (!this.stopListening || Math.abs(jump) < smallestJump) return;
    this.checkedOffset = offset;
    const now = this.clock.now();
    // Whoever sets a clock is believed, unless it was in doubt and is still behind.
    if (!this.isInDoubt || now >= this.lastSeen) {
      [this.lastSeen, this.doubtedSince] = [now < NEVER_SET_BEFORE ? NEVER_SET_BEFORE : -Infinity, undefined];
    }
    const outcome = this.isInDoubt ? 'it is still in doubt' : 'timers follow it';
    this.past?.logger.notice(
      `The system's clock was set ${jump > 0 ? 'forward' : 'back'} to ${this.shown}; ${outcome}`,
    );
    this.announce(true);
  }

  private get shown(): string {
    return this.clock.zone.linknxTime(this.clock.now());
  }

  private stopLookout(): void {
    this.lookout?.cancel();
    this.lookout = undefined;
  }

  private arm(): void {
    const { clock, doubtedSince } = this;
    for (const timer of this.timers) timer.cancel();
    if (!this.isBehind || !this.past) return;
    const trust = (): void => {
      [this.lastSeen, this.doubtedSince] = [-Infinity, undefined];
      this.announce(false);
    };
    const accept = (): void => {
      this.doubtedSince = undefined;
      this.past?.logger.warn(`Nobody has set the system's clock, so timers follow it from ${this.shown} on`);
      this.announce(false);
    };
    this.timers = [
      clock.at(this.lastSeen, trust),
      doubtedSince === undefined
        ? clock.after(DAY, trust)
        : clock.after(Math.max(0, doubtedSince + LONGEST_DOUBT - clock.steady()), accept),
    ];
  }

  private announce(wasSet: boolean): void {
    this.save();
    this.arm();
    this.changes.emit(wasSet);
  }

  private save(): void {
    const { lastSeen, doubtedSince } = this;
    const since = doubtedSince === undefined ? undefined : this.toWall(doubtedSince);
    if (this.isBehind) this.past?.memory.set({ lastSeen, since });
    else this.past?.memory.clear();
  }
}
