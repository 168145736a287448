import type { Clock, Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import { FaultLog } from '../log/fault-log';
import { Listeners } from '../base/listeners';
import type { Logger } from '../log/logger';
import type { Bus } from '../bus/bus';
import type { Restated } from '../config/merge';
import type { LooseActions } from '../config/read-rule';
import { DEFAULT_CATCH_UP } from '../config/read-services';
import type { Datum } from '../datapoints/datapoint-type';
import type { ActionPlan } from './actions/action';
import type { ActionRun } from './actions/action-run';
import type { Cause, Change, Firing } from './cause';
import type { Effects } from './effects';
import { allDone, type Eventually, Later } from './eventually';
import type { HouseConfig } from './grammar';
import type { House } from './house';
import type { HouseObject } from './objects/house-object';
import { LoopGuard } from './rules/loop-guard';
import { ObjectTable } from './objects/object-table';
import type { PendingAction } from './reports';
import { Requests } from './rules/requests';
import { restoreRuns } from './restore';
import { Groups } from '../rleibd/groups';
import { RuleBook } from './rules/rule-book';
import { Runner } from './runner';
import { Calendar } from './schedule/calendar';
import type { Scope } from './rules/scope';
import type { Journal, ValueStore } from './store';
import { JournalState } from './journal-state';

export interface EngineParts {
  readonly clock: Clock;
  readonly bus: Bus;
  readonly logger: Logger;
  readonly effects: Effects;
  readonly store: ValueStore;
  readonly journal?: Journal;
  /** For a command that does one thing and ends: no timers, no start-up lists, no reading of `i` objects. */
  readonly oneShot?: boolean;
}

/** Timers and start-up lists do not wait for ever for a bus that is down. */
const LONGEST_WAIT_FOR_BUS = 10 * SECOND;

/** The objects and rules of one house. It does no I/O of its own, and all its work is synchronous. */
export class Engine {
  readonly objects: ObjectTable;
  readonly rules: RuleBook;
  readonly calendar: Calendar;
  private readonly house: House;
  private readonly requests: Requests;
  private readonly changes = new Listeners<[Change]>();
  private readonly reconfigurations = new Listeners<[]>();
  private extension: Groups | undefined;
  private hasBegun = false;
  private beginning: (() => void) | undefined;
  private startupTimeout: Timer | undefined;
  private stopFollowingClock: (() => void) | undefined;

  /** `config` must be free of errors. */
  constructor(
    public config: HouseConfig,
    private readonly parts: EngineParts,
  ) {
    const { bus, effects, store } = parts;
    const logger = parts.logger.about('rules');
    const faults = new FaultLog(logger, parts.clock);
    const runner = new Runner(faults);
    const clock = runner.inTurns(parts.clock);
    const onChange = (change: Change): void => this.changes.emit(change);
    this.objects = new ObjectTable({ bus, clock, store, logger: parts.logger.about('objects'), onChange });
    this.rules = new RuleBook(() => this.house);
    this.calendar = new Calendar(clock.zone, config.services);
    this.house = {
      clock,
      logger,
      faults,
      effects,
      runner,
      objects: this.objects,
      rules: this.rules,
      calendar: this.calendar,
      loops: new LoopGuard(faults),
      journalState: new JournalState(
        parts.journal,
        () => this.config.services.persistence?.catchUp ?? DEFAULT_CATCH_UP,
      ),
      portEvents: new Listeners(),
      firings: new Listeners(),
      keepsTime: !parts.oneShot,
    };
    this.requests = new Requests(this.house);
    this.rules.apply(config.rules, this.objects.apply(config.objects));
    if (config.links) this.groups.apply();
  }

  get clock(): Clock {
    return this.parts.clock;
  }

  /** rleibd's triggers, reminders and shutters. They come into being on first use. */
  get groups(): Groups {
    return (this.extension ??= new Groups(this.house, this.parts.logger, () => this.config));
  }

  /** What holds timers and pending actions: the rules, and the requests that are under way. */
  get scopes(): Scope[] {
    return [...this.rules.all.map(({ scope }) => scope), ...this.requests.scopes];
  }

  get pendingRuns(): ActionRun[] {
    return this.scopes.flatMap(({ pending }) => [...pending]);
  }

  /** The reminders and shutter runs of one object, or of all. */
  pendingGroupWork(id?: string): PendingAction[] {
    return this.extension?.pending(id) ?? [];
  }

  /** Joins the bus. Once that is up, the start-up lists run, and timers and what the journal held go on. */
  start(): void {
    const { runner, clock } = this.house;
    if (this.parts.oneShot) this.assumeStates();
    else {
      const resume = restoreRuns(this.house, this.requests, this.config);
      this.beginning = () => {
        this.hasBegun = true;
        this.extension?.begin();
        this.rules.begin();
        resume();
      };
      this.startupTimeout = clock.after(LONGEST_WAIT_FOR_BUS, () => this.begin());
      this.stopFollowingClock = clock.onJump((milliseconds) => this.followClock(milliseconds));
    }
    this.parts.bus.open({
      telegram: (telegram) => runner.turn(() => this.objects.hear(telegram)),
      connected: () =>
        runner.turn(() => {
          if (!this.parts.oneShot) this.objects.readOnConnect();
          this.begin();
        }),
      disconnected: () => this.objects.stopReading(),
    });
  }

  /** Leaves no timer behind, except for a read request's last second. The bus is its owner's to close. */
  stop(): void {
    this.beginning = undefined;
    this.startupTimeout?.cancel();
    this.stopFollowingClock?.();
    this.objects.stopReading();
    this.objects.mayAsk = false;
    this.extension?.stop();
    for (const scope of this.scopes) scope.suspend();
  }

  /** Switches to a configuration that is free of errors. Values, and rules that do the same, are not disturbed. */
  apply(config: HouseConfig, restated?: Restated): void {
    this.turn(() => {
      this.config = config;
      const replaced = this.objects.apply(config.objects, restated?.objectInits);
      this.requests.dropUsersOf((id) => replaced.has(id) || !config.objects.has(id));
      this.calendar.configure(config.services);
      if (config.links ?? this.extension) this.groups.apply();
      this.rules.apply(config.rules, replaced, restated);
      if (this.hasBegun) this.extension?.begin();
    });
    this.reconfigurations.emit();
  }

  /** Does several things as one event: the actions that they set off run after the last of them. */
  turn(work: () => void): void {
    this.house.runner.turn(work);
  }

  write(object: HouseObject, datum: Datum, cause: Cause): void {
    this.house.runner.turn(() => object.set(datum, cause));
  }

  /** Done once the values may be read. Unknown ones are asked for side by side, and with `fresh` all are. */
  whenKnown(objects: readonly HouseObject[], { fresh = false } = {}): Eventually<undefined> {
    const wanted = fresh ? objects : objects.filter(({ isKnown }) => !isKnown);
    return allDone(wanted.map((object) => object.ask()));
  }

  execute(request: LooseActions<ActionPlan>, cause: Cause): Eventually<undefined> {
    return this.requests.execute(request, cause);
  }

  abandon(request: LooseActions<ActionPlan>): void {
    this.turn(() => this.requests.abandon(request));
  }

  /** Done when no action is waiting or running. */
  whenIdle(): Eventually<undefined> {
    if (this.house.runner.isIdle) return undefined;
    const idle = new Later<undefined>();
    const stop = this.house.runner.onIdle(() => {
      stop();
      idle.resolve(undefined);
    });
    return idle;
  }

  /** A value from a store that was down at the start. What the house has learnt since is newer. */
  restoreLate(id: string, text: string): void {
    const object = this.objects.find(id);
    const datum = object?.changes.length === 0 ? this.objects.storedDatum(object, text) : undefined;
    if (datum !== undefined) this.turn(() => object?.adopt(datum, { kind: 'storage' }));
  }

  /** An ioport has received data, or without data has connected. */
  hearPort(port: string, data?: Uint8Array): void {
    this.turn(() => this.house.portEvents.emit(port, data));
  }

  /** Hears of each change before the rules do. Returns how to stop, as the next two do. */
  onChange(listener: (change: Change) => void): () => void {
    return this.changes.add(this.guarded(listener));
  }

  /** Hears when a rule starts a list that has actions. */
  onFiring(listener: (firing: Firing) => void): () => void {
    return this.house.firings.add(this.guarded(listener));
  }

  onReconfigured(listener: () => void): () => void {
    return this.reconfigurations.add(() => this.guarded(listener)(undefined));
  }

  private guarded<T>(listener: (event: T) => void): (event: T) => void {
    return (event) => {
      try {
        listener(event);
      } catch (error) {
        this.house.runner.reportBug(error);
      }
    };
  }

  private begin(): void {
    const { beginning } = this;
    this.beginning = undefined;
    this.startupTimeout?.cancel();
    beginning?.();
  }

  /** In a one-shot command, `init="eval"` works from what is known. Asking the bus would hold the command up. */
  private assumeStates(): void {
    this.objects.mayAsk = false;
    this.turn(() => {
      for (const rule of this.rules.all) rule.initialise({ kind: 'start' }, { withList: false });
    });
    this.objects.mayAsk = true;
  }

  private followClock(milliseconds: number): void {
    const { clock, logger } = this.house;
    const direction = milliseconds > 0 ? 'forward' : 'back';
    logger.notice(`The system's clock was set ${direction} to ${clock.zone.linknxTime(clock.now())}; timers follow it`);
    for (const run of this.pendingRuns) run.save();
    this.calendar.jumps.emit();
  }
}
