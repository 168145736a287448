import type { Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import { positionIdOf } from '../config/rleibd/model';
import { plainNumber } from '../config/rleibd/notation';
import type { Datum } from '../datapoints/datapoint-type';
import { afterDelay, bounded, type Cause, type Change, COMMAND } from '../engine/cause';
import type { Delivery } from '../engine/objects/delivery';
import type { HouseObject } from '../engine/objects/house-object';
import { asEntry, type JournalNamespace, restoredCause, stepsToSave } from '../engine/journal-state';
import { fellDue } from '../engine/schedule/durable-timer';
import { awaitedTimer, type Context, type Pending } from './context';

/** Positions are percent: 0 is open, 100 is closed. */
interface Run {
  readonly isDown: boolean;
  readonly from: number;
  /** On the steady clock. */
  readonly startedAt: number;
  readonly duration: number;
  /** Where the engine is going to stop it. Without one, it runs to its end. */
  readonly target?: number;
  readonly cause: Cause;
}

const SHORTEST_TICK = 100;
/** Reads are always up to date, but rules, logs and subscribers hear of a moving shutter only this often. */
const ANNOUNCE_EVERY = SECOND;

/** Works out a shutter's position from the time that it has run, and moves it to a position by the same means. */
export class Shutter {
  private strokeTime = 0;
  private stopId: string | undefined;
  private run: Run | undefined;
  /** A run whose telegram waits for the bus, so that the motor still stands. */
  private held: Omit<Run, 'startedAt'> | undefined;
  /** The telegram that is to end the latest run, until it has left or is given up. */
  private awaitedStop: Delivery | undefined;
  /** Finer than the object's whole percent, so that short runs add up. */
  private exact: { readonly percent: number; readonly datum: Datum } | undefined;
  /** What the last change of the position said, while reads see a newer value. */
  private announced: { readonly datum: Datum; readonly at: number } | undefined;
  private progress: Change | undefined;
  private ending: Timer | undefined;
  private ticking: Timer | undefined;

  constructor(
    private readonly mover: HouseObject,
    private readonly context: Context,
  ) {}

  get pending(): Pending | undefined {
    if (!this.run) return undefined;
    const { target, isDown, startedAt, duration, cause } = this.run;
    const action = target === undefined ? `reach ${isDown ? 100 : 0} %` : `stop at ${target} %`;
    return { action, due: this.context.house.time.toWall(startedAt + duration), cause };
  }

  configure(strokeTime: number, stopId: string | undefined): void {
    const isNew = this.strokeTime === 0;
    [this.strokeTime, this.stopId] = [strokeTime, stopId];
    if (isNew) this.restore();
  }

  /** Takes up a run from before a restart. The motor has not waited for the engine. */
  begin(): void {
    const { run, context } = this;
    if (!run || this.ending) return;
    const late = context.house.clock.steady() - run.startedAt - run.duration;
    if (late <= 0 || run.target === undefined) {
      this.follow(run);
      return;
    }
    this.moved(run.isDown, run.cause);
    if (context.house.time.isTooLate(late)) {
      context.log('shutter', 'warn', `${this.mover.id}: the stop at ${run.target} % is dropped: ${fellDue(late)}`);
    } else if (run.target % 100 !== 0) this.moveTo(this.toDatum(run.target), run.cause);
  }

  /** The actuator has been told to move. */
  moved(isDown: boolean, cause: Cause): void {
    const from = this.percent;
    this.context.tell('shutter', `${this.mover.id} moves ${isDown ? 'down' : 'up'} from ${Math.round(from)} %`);
    this.start({ isDown, from, duration: this.timeFor(isDown ? 100 - from : from), cause });
  }

  /** `stop` is the telegram, if it is one of ours. */
  stopped(cause: Cause, stop: Delivery | undefined): void {
    const { run } = this;
    this.held = undefined;
    if (!run) return;
    if (stop && stop.state !== 'sent' && !this.context.house.objects.deliveries.isLinkUp) this.runOn(run);
    else this.rest(this.percent, cause);
    this.awaitStop(run, stop, cause);
  }

  moveTo(datum: Datum, origin: Cause): void {
    const { mover, context, stopper, position } = this;
    const target = plainNumber(position.type, datum);
    const isEnd = target % 100 === 0;
    const cause = context.house.loops.fire(`positioning of ${mover.id} at ${target} %`, COMMAND, origin);
    if (!cause) return;
    if (!isEnd && !stopper) {
      context.house.faults.report(`stop ${mover.id}`, `${mover.id} cannot move to ${target} %: nothing <stops> it`);
      return;
    }
    const from = this.percent;
    if (!isEnd && Math.round(from) === target) {
      const begun = this.run ?? this.held;
      if (begun) this.sendStop(begun.isDown, cause);
      return;
    }
    const isDown = isEnd ? target === 100 : target > from;
    // Only a full stroke is sure to reach an end from a position that is a guess.
    const distance = isEnd && position.isAssumed ? 100 : Math.abs(target - from);
    const overshoot = isEnd ? (mover.config.extras?.overshoot ?? context.settings.overshoot) : 0;
    const duration = this.timeFor(distance) + overshoot;
    const wasResting = !this.run;
    let run: Run | undefined = undefined;
    mover.transmit(isDown, cause, (error) => context.house.runner.turn(() => this.departed(run, wasResting, error)));
    context.groupOf(mover).take(isDown, cause);
    // A stop right after the move would only tilt the slats.
    if (stopper && duration > 0) run = this.start({ isDown, from, duration, target, cause });
  }

  save(): void {
    const { run, journal, mover } = this;
    if (run) {
      const { from, isDown, duration, target, startedAt, cause } = run;
      const since = this.context.house.time.toWall(startedAt);
      journal.set(mover.id, { position: from, down: isDown, since, duration, target, why: stepsToSave(cause) });
    } else if (this.exact) journal.set(mover.id, { position: this.percent });
  }

  suspend(): void {
    this.ending?.cancel();
    this.ticking?.cancel();
    this.run = this.held = this.awaitedStop = this.ending = this.ticking = undefined;
  }

  discard(): void {
    this.suspend();
    this.journal.delete(this.mover.id);
  }

  private get journal(): JournalNamespace {
    return this.context.house.journalState.namespace('shutter');
  }

  private get position(): HouseObject {
    return this.context.house.objects.get(positionIdOf(this.mover.id));
  }

  private get stopper(): HouseObject | undefined {
    return this.stopId === undefined ? undefined : this.context.house.objects.get(this.stopId);
  }

  private get percent(): number {
    const { run, exact, position } = this;
    // `init` and the store give the object a value too.
    if (!run) return exact?.datum === position.datum ? exact.percent : plainNumber(position.type, position.datum);
    const travelled = (100 * (this.context.house.clock.steady() - run.startedAt)) / this.strokeTime;
    return run.isDown ? Math.min(100, run.from + travelled) : Math.max(0, run.from - travelled);
  }

  private timeFor(distance: number): number {
    return Math.round((distance * this.strokeTime) / 100);
  }

  private toDatum(percent: number): Datum {
    return this.position.type.parse(percent.toFixed(0));
  }

  private restore(): void {
    const { clock, time } = this.context.house;
    const { position: from, down, since, duration, target, why } = asEntry(this.journal.claim(this.mover.id)) ?? {};
    if (!isPercent(from)) return;
    this.exact = { percent: from, datum: this.toDatum(from) };
    this.position.preset(this.exact.datum);
    if (typeof down !== 'boolean' || typeof since !== 'number' || typeof duration !== 'number') return;
    const startedAt = Math.min(clock.steady(), time.fromSaved(since));
    const goal = isPercent(target) ? target : undefined;
    this.run = { isDown: down, from, startedAt, duration, target: goal, cause: restoredCause(why) };
    if (!time.hasRunOn) this.save();
  }

  /** On a paced link the move may wait behind other telegrams, and the motor starts only when it has left. */
  private departed(run: Run | undefined, wasResting: boolean, error: Error | undefined): void {
    if (!run || run !== this.run || !wasResting) return;
    if (error) this.rest(run.from, run.cause);
    else this.start(run);
  }

  /** The motor runs until the stop has left. A link may turn out to be dead only after the position was booked. */
  private awaitStop(run: Run, stop: Delivery | undefined, cause: Cause): void {
    if (!stop || stop.state === 'sent') return;
    this.awaitedStop = stop;
    stop.whenEnded(() =>
      this.context.house.runner.turn(() => {
        if (this.awaitedStop !== stop || !(stop.error ?? stop.isHeldUp)) return;
        this.runOn(run);
        if (!stop.error) this.rest(this.percent, cause);
      }),
    );
  }

  private runOn(run: Run): void {
    this.follow({ ...run, target: undefined, duration: this.timeFor(run.isDown ? 100 - run.from : run.from) });
    this.save();
  }

  private start(plan: Omit<Run, 'startedAt'>): Run | undefined {
    const { objects, runner, clock } = this.context.house;
    const { delivery } = this.mover;
    if (!this.run && !objects.deliveries.isLinkUp && delivery && delivery.state !== 'sent') {
      this.held = plan;
      delivery.whenEnded(() =>
        runner.turn(() => {
          if (this.held !== plan) return;
          this.held = undefined;
          if (!delivery.error) this.start(plan);
        }),
      );
      return undefined;
    }
    const run = { ...plan, startedAt: clock.steady(), cause: bounded(plan.cause) };
    this.follow(run);
    this.save();
    return run;
  }

  private follow(run: Run): void {
    const { house } = this.context;
    const { position } = this;
    this.suspend();
    this.run = run;
    this.announced ??= { datum: position.datum, at: house.clock.steady() };
    position.preset(position.datum);
    const left = Math.max(0, run.startedAt + run.duration - house.clock.steady());
    const arrive = (): void => {
      const cause = afterDelay(run.duration, run.cause);
      const { stopper } = this;
      const needsStop = stopper && (run.target ?? 0) % 100 !== 0;
      if (needsStop && !house.objects.deliveries.isLinkUp) this.runOn(run);
      else this.rest(run.target ?? (run.isDown ? 100 : 0), cause);
      if (run.target !== undefined) this.sendStop(run.isDown, cause);
      if (needsStop && !this.run) this.awaitStop(run, stopper.delivery, cause);
    };
    this.ending = run.target === undefined ? house.clock.after(left, arrive) : awaitedTimer(house, left, arrive);
    this.tick(run);
  }

  private tick(run: Run): void {
    const { clock } = this.context.house;
    const untilAnnouncement = (): number => (this.announced?.at ?? 0) + ANNOUNCE_EVERY - clock.steady();
    const pause = Math.min(Math.max(SHORTEST_TICK, this.timeFor(1)), Math.max(1, untilAnnouncement()));
    this.ticking = clock.after(pause, () => {
      const datum = this.toDatum(this.percent);
      if (untilAnnouncement() > 0) this.position.preset(datum);
      else {
        const cause = afterDelay(Math.round(clock.steady() - run.startedAt), run.cause);
        this.progress = this.announce(datum, () => this.position.adopt(datum, cause));
        this.announced = { datum, at: clock.steady() };
      }
      if (this.run === run) this.tick(run);
    });
  }

  private rest(percent: number, cause: Cause): void {
    const { position, context } = this;
    const datum = this.toDatum(percent);
    this.suspend();
    this.exact = { percent, datum };
    position.transmit(datum, cause);
    this.announce(datum, () => context.groupOf(position).take(datum, cause));
    this.announced = this.progress = undefined;
    this.save();
    context.tell('shutter', `${this.mover.id} rests at ${Math.round(percent)} %`);
  }

  /** Makes a change of the position, and returns it. It replaces the run's earlier one, so that `knx why` can look further back. */
  private announce(datum: Datum, change: () => void): Change | undefined {
    const { position, announced, progress } = this;
    if (announced) position.preset(announced.datum);
    const [before] = position.changes;
    if (datum !== position.datum) position.changes = position.changes.filter((earlier) => earlier !== progress);
    change();
    return position.changes[0] === before ? progress : position.changes[0];
  }

  /** A step in either direction stops an actuator. On a start/stop object, only "stop" does. */
  private sendStop(isDown: boolean, cause: Cause): void {
    const { stopper } = this;
    stopper?.set(isDown && stopper.type.id !== '1.010', cause);
  }
}

function isPercent(value: unknown): value is number {
  return typeof value === 'number' && value >= 0 && value <= 100;
}
