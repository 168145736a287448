import type { Timer } from '../../time/clock';
import { DAY, HOUR } from '../../time/duration';
import type { ConditionEvaluator } from '../conditions/evaluator';
import { allDone, whenDone } from '../eventually';
import { type AlarmOwner, CalendarAlarm, type Gap } from './calendar-alarm';
import type { Moments } from './moment';
import { TimerBase, type TimerPlan } from './timer-base';

/** A window whose end never comes closes at infinity. */
interface Window {
  readonly opens: number;
  readonly closes: number;
}

/** A timer with `<at>`: a pulse, or a window. */
export class CalendarTimer extends TimerBase implements AlarmOwner {
  private readonly at: Moments;
  private readonly alarm: CalendarAlarm;
  /** When the window that is open now was opened. */
  private openedAt: number | undefined;
  /** Closes a window after the time that it had left, if the clock is in doubt. */
  private estimatedClosing: Timer | undefined;

  constructor(at: Moments, plan: TimerPlan, evaluator: ConditionEvaluator) {
    super(`at ${at.description}`, plan, evaluator);
    const { scope } = evaluator;
    this.at = at;
    this.alarm = new CalendarAlarm(this.house.time, this, this.memory.saved);
    this.needsBaseline = this.memory.saved?.open === true;
    this.locate();
    // The start-up lists must see the clock as it is by then.
    const stopLocating = this.house.time.changes.add(() => this.locate());
    scope.onClose(() => {
      stopLocating();
      this.alarm.stop();
      this.estimatedClosing?.cancel();
    });
    const objects = [...this.at.objects, ...(this.until?.objects ?? [])];
    scope.onBegin(() => {
      const wereKnown = objects.every(({ isKnown }) => isKnown);
      whenDone(allDone(objects.map((object) => object.whenKnown())), () => {
        if (scope.isClosed) return;
        stopLocating();
        if (!wereKnown) this.locate();
        for (const object of objects) scope.watch(object, { changed: () => this.alarm.reschedule() });
        scope.onClose(this.house.calendar.changes.add(() => this.alarm.reschedule()));
        this.alarm.start();
        if (this.house.time.isInDoubt) this.closeByEstimate();
      });
    });
  }

  nextRun(): number | undefined {
    return this.alarm.expected;
  }

  next(instant: number): number | undefined {
    return this.at.next(instant);
  }

  closing(): number | undefined {
    if (this.openedAt === undefined) return undefined;
    const now = this.house.clock.now();
    const closes = this.closingAfter(this.openedAt);
    // An <until> that was moved into the past, or has been missed, means its next match.
    const hasPassed = closes !== undefined && closes > this.openedAt && closes <= now;
    return (hasPassed && this.until ? this.until.next(now) : closes) ?? Infinity;
  }

  ring(time: number): void {
    if (this.isPulse) this.pulse(time);
    else this.turnTo(this.openedAt === undefined ? time : undefined, time);
  }

  catchUp(gap: Gap): void {
    const prepare = gap.isJump ? undefined : (): void => this.evaluator.baseline();
    if (this.isPulse) this.alarm.catchUpOnce(gap, (last) => this.logDropped(last, gap.reason), prepare);
    else this.catchUpWindow(gap);
  }

  save(): void {
    if (this.plan.trigger) this.memory.set({ ...this.alarm.saved, open: this.openedAt !== undefined });
  }

  /** Finds out before it begins whether the window is open. On a clock that is behind, it is as it was left. */
  private locate(): void {
    const { time, clock } = this.house;
    const { open, due } = this.memory.saved ?? {};
    if (this.isPulse) this.openedAt = undefined;
    else if (!this.plan.trigger || !(time.isInDoubt || this.alarm.isRepeating)) {
      this.openedAt = this.openingOf(time.isInDoubt ? time.earliest : clock.now());
    } else this.openedAt = open === true ? this.at.last(typeof due === 'number' ? due - 1 : time.earliest) : undefined;
    this.value = this.plan.initial ?? this.openedAt !== undefined;
  }

  /** When the window that is open at `instant` has opened. One that has closed stays closed. */
  private openingOf(instant: number): number | undefined {
    const window = this.latestWindow(instant);
    return window && window.closes > instant && !this.alarm.hasRun(window.closes) ? window.opens : undefined;
  }

  private latestWindow(instant: number): Window | undefined {
    const opens = this.at.last(instant);
    return opens === undefined ? undefined : { opens, closes: this.closingAfter(opens) ?? Infinity };
  }

  private closingAfter(opens: number): number | undefined {
    if (!this.until) return opens + (this.plan.during ?? 0);
    // A window within the hour that spring skips has both its ends at the jump, and must not stay open for a day.
    const { zone } = this.house.clock;
    const isAtJump = zone.offsetAt(opens) > zone.offsetAt(opens - 1);
    return isAtJump && this.until.last(opens) === opens && this.isShortWindow(opens) ? opens : this.until.next(opens);
  }

  /** Whether the next window closes within an hour of its opening, which tells 02:10–02:50 from 02:50–02:10. */
  private isShortWindow(after: number): boolean {
    const opens = this.at.next(after) ?? Infinity;
    return Number.isFinite(opens) && (this.until?.next(opens) ?? Infinity) - opens <= HOUR;
  }

  private turnTo(openedAt: number | undefined, time: number): void {
    this.forgetEstimate();
    this.openedAt = openedAt;
    this.edge(openedAt !== undefined, time);
  }

  private closeByEstimate(): void {
    const { clock, time } = this.house;
    const closes = this.openedAt === undefined ? undefined : this.closingAfter(this.openedAt);
    // A longer one is left to the calendar, in case it is the earlier clock that was wrong.
    if (closes === undefined || closes - time.earliest > DAY) return;
    this.estimatedClosing = clock.after(Math.max(0, closes - time.earliest), () => {
      this.alarm.noteRun(closes);
      this.turnTo(undefined, clock.now());
      this.alarm.reschedule();
      this.save();
    });
  }

  private forgetEstimate(): void {
    this.estimatedClosing?.cancel();
    this.estimatedClosing = undefined;
  }

  /** Only the last window in a gap can be recent enough to run. One that was open closes, however late. */
  private catchUpWindow(gap: Gap): void {
    const { alarm, house } = this;
    if (this.estimatedClosing && house.time.isBehind) return;
    if (alarm.isRepeating) return;
    const now = house.clock.now();
    const window = this.latestWindow(now);
    const openedAt = this.openingOf(now);
    const isOpen = openedAt !== undefined;
    const seemedOpen = this.openedAt !== undefined;
    const wasOpen = gap.isJump ? seemedOpen : this.needsBaseline;
    if (gap.isJump || openedAt !== this.openedAt) this.forgetEstimate();
    this.openedAt = openedAt;
    const isMissed = (time: number): boolean => time >= gap.since && time <= now && !alarm.hasRun(time);
    const time = openedAt ?? window?.closes ?? -Infinity;
    const isRecent = isMissed(time) && !gap.isTooLate(time);

    if (window && !isOpen && isRecent && isMissed(window.opens) && !gap.isTooLate(window.opens)) {
      alarm.noteRun(time);
      this.evaluator.baseline(() => (this.value = false));
      this.needsBaseline = false;
      this.pulse(window.opens);
    } else if (gap.isJump ? isOpen !== wasOpen : isRecent || (wasOpen && !isOpen)) {
      if (isMissed(time)) alarm.noteRun(time);
      this.needsBaseline ||= !gap.isJump;
      this.edge(isOpen, isRecent ? time : now);
    } else {
      if (isMissed(time) && !(gap.isJump && isOpen)) this.logDropped(time, gap.reason);
      if (isOpen === seemedOpen) return;
      this.value = isOpen;
      this.evaluator.track({ kind: 'start' });
      this.evaluator.scope.owner.reconsiderStart?.();
    }
  }
}
