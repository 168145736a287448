import { HOUR } from '../../time/duration';
import { allDone, whenDone } from '../eventually';
import type { ConditionEvaluator } from '../conditions/evaluator';
import { Moment, type MomentPlan } from './moment';
import { TimerBase, type TimerPlan, WHILE_DOWN } from './timer-base';

/** A pulse opens and closes at once. A window whose end never comes closes at infinity. */
interface Window {
  readonly opens: number;
  readonly closes: number;
}

/** After the clock was set back by more than this, it was wrong before, and what has run may run again. */
const LARGEST_CORRECTION = 3 * HOUR;

/** A timer with `<at>`. */
export class CalendarTimer extends TimerBase {
  private readonly at: Moment;
  /** When the window that is open now was opened. */
  private openedAt: number | undefined;
  private due: number | undefined;
  private lastEdge = -Infinity;
  private hasBegun = false;

  constructor(at: MomentPlan, plan: TimerPlan, evaluator: ConditionEvaluator) {
    const moment = new Moment(at, evaluator.house);
    super(`at ${moment.description}`, plan, evaluator);
    this.at = moment;
    this.locate();
    this.value = plan.initial ?? this.openedAt !== undefined;
    const objects = [...this.at.objects, ...(this.until?.objects ?? [])];
    evaluator.scope.onBegin(() => {
      const wereKnown = objects.every(({ isKnown }) => isKnown);
      whenDone(allDone(objects.map((object) => object.whenKnown())), () => {
        if (evaluator.scope.isClosed) return;
        if (!wereKnown) this.locate();
        if (!wereKnown) this.value = plan.initial ?? this.openedAt !== undefined;
        for (const object of objects) evaluator.scope.watch(object, { changed: () => this.reschedule() });
        this.begin();
      });
    });
  }

  nextRun(): number | undefined {
    return this.due;
  }

  private begin(): void {
    const { calendar, clock } = this.house;
    const { scope } = this.evaluator;
    scope.onClose(calendar.changes.add(() => this.reschedule()));
    scope.onClose(calendar.jumps.add(() => this.followJump()));
    const { due, open, lastEdge } = this.memory.saved ?? {};
    if (typeof lastEdge === 'number') this.lastEdge = lastEdge;
    // An edge that has passed since `locate` is not made up for here: it fires as soon as it is armed.
    const located = Math.min(clock.now(), (this.due ?? Infinity) - 1);
    if (typeof due === 'number' && due <= located) this.catchUp(due, located);
    else this.needsBaseline = open === true && this.openedAt !== undefined;
    this.hasBegun = true;
    if (this.lastEdge > clock.now()) this.reschedule();
    else this.arm();
  }

  /** Finds out from the calendar alone whether the window is open, and when the next edge is. */
  private locate(): void {
    const now = this.house.clock.now();
    const window = this.isPulse ? undefined : this.latestWindow(now);
    this.openedAt = window && window.closes > now ? window.opens : undefined;
    this.due = this.nextEdge();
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

  private nextEdge(): number | undefined {
    const now = this.house.clock.now();
    const after = this.lastEdge > now && this.lastEdge - now < LARGEST_CORRECTION ? this.lastEdge : now;
    if (this.openedAt === undefined) return this.at.next(after);
    const closes = this.closingAfter(this.openedAt);
    // An <until> that was moved into the past, or has been missed, means its next match.
    const hasPassed = closes !== undefined && closes > this.openedAt && closes <= after;
    return hasPassed && this.until ? this.until.next(after) : closes;
  }

  private reschedule(): void {
    // An edge that is due in this very moment must not be skipped because a time object changed first.
    if (this.due !== undefined && this.due <= this.house.clock.now() && this.hasBegun) return;
    this.due = this.nextEdge();
    this.arm();
  }

  private arm(): void {
    const { due, lastEdge } = this;
    this.setWake(due === undefined ? undefined : this.house.clock.at(due, () => this.fire(due)));
    const open = this.openedAt !== undefined;
    if (this.plan.trigger) this.memory.set({ due, open, lastEdge: Number.isFinite(lastEdge) ? lastEdge : undefined });
  }

  private fire(time: number): void {
    const opens = this.openedAt === undefined;
    this.lastEdge = time;
    this.openedAt = opens && !this.isPulse ? time : undefined;
    this.due = this.nextEdge();
    this.arm();
    if (this.isPulse) this.pulse(time);
    else this.edge(opens, time);
  }

  /** Of all that fell due from `since` to `end`, only the last window can be recent enough, and it runs once. */
  private catchUp(since: number, end: number): void {
    const window = this.latestWindow(end);
    if (!window) return;
    const isOpen = window.closes > end;
    const time = isOpen ? window.opens : window.closes;
    if (time < since || !this.mayCatchUp(time, WHILE_DOWN)) return;
    this.lastEdge = time;
    const missedBoth = !isOpen && window.opens >= since && (this.isPulse || this.mayCatchUp(window.opens, WHILE_DOWN));
    if (missedBoth) {
      this.evaluator.baseline();
      this.pulse(window.opens);
    } else {
      this.needsBaseline = true;
      this.edge(isOpen, time);
    }
  }

  /** One look at where the clock stands now, however much it has skipped. */
  private followJump(): void {
    const now = this.house.clock.now();
    const [wasOpen, wasDue] = [this.openedAt !== undefined, this.due ?? Infinity];
    const isSmallCorrection = this.lastEdge > now && this.lastEdge - now < LARGEST_CORRECTION;
    if (isSmallCorrection) return;
    this.locate();
    const skipped = this.isPulse && wasDue <= now ? this.at.last(now) : undefined;
    const makesUp = skipped !== undefined && this.mayCatchUp(skipped, "the system's clock jumped past it");
    if (makesUp) this.lastEdge = skipped;
    this.arm();
    if (makesUp) this.pulse(skipped);
    else if (wasOpen !== (this.openedAt !== undefined)) this.edge(!wasOpen, now);
  }
}
