import type { Clock, Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import { FaultLog } from '../log/fault-log';
import { Listeners } from '../base/listeners';
import { type Randomness, SYSTEM_RANDOMNESS } from '../base/random';
import type { Logger } from '../log/logger';
import type { Tap } from '../bus/hub';
import type { Restated } from '../config/merge';
import type { References } from '../config/model';
import type { LooseActions } from '../config/read-rule';
import { DEFAULT_CATCH_UP } from '../config/read-services';
import type { Datum } from '../datapoints/datapoint-type';
import type { ActionPlan } from './actions/action';
import type { ActionRun } from './actions/action-run';
import { Communicators } from './callbacks/communicators';
import type { Cause, Change, Firing } from './cause';
import type { Effects } from './effects';
import { type Eventually, Later } from './eventually';
import type { HouseConfig } from './grammar';
import type { House } from './house';
import type { HouseObject } from './objects/house-object';
import { LoopGuard } from './rules/loop-guard';
import { ObjectTable } from './objects/object-table';
import { UnsentValues } from './objects/unsent-values';
import type { PendingAction } from './reports';
import { Requests } from './rules/requests';
import { mergeJournal } from './late-journal';
import { mergeLateValueRuns, restoreRuns } from './restore';
import { RuleBook } from './rules/rule-book';
import { Runner } from './runner';
import { Calendar } from './schedule/calendar';
import { Timekeeper } from './schedule/timekeeper';
import type { Scope } from './rules/scope';
import type { Journal, Json, ValueStore } from './store';
import { JournalState } from './journal-state';

interface Write {
  readonly object: HouseObject;
  readonly datum: Datum;
}

/** What reaches an engine from outside, other than through the bus. */
export type EngineInput =
  | { readonly kind: 'write'; readonly writes: readonly Write[]; readonly cause: Cause }
  | { readonly kind: 'port'; readonly port: string; readonly data?: Uint8Array };

export interface EngineParts {
  readonly clock: Clock;
  readonly bus: Tap;
  readonly logger: Logger;
  readonly effects: Effects;
  readonly store: ValueStore;
  readonly journal?: Journal;
  /** A simulation gives a seeded one. */
  readonly randomness?: Randomness;
  /** For a command that does one thing and ends: no timers, no start-up lists, no reading of `i` objects. */
  readonly oneShot?: boolean;
}

/** What an extension keeps in step with the engine. Each is called inside a turn. */
export interface Participant {
  /** The objects follow a new configuration, and the rules are about to. */
  configure?(): void;
  /** Timers may run. It comes before the start-up lists, and again after each new configuration. */
  begin?(): void;
  /** What it is going to do to one object, or to any. */
  pending?(id?: string): PendingAction[];
}

/** Timers and start-up lists do not wait for ever for a bus that is down. */
const LONGEST_WAIT_FOR_BUS = 10 * SECOND;

/** The objects and rules of one house. It does no I/O of its own, and all its work is synchronous. */
export class Engine {
  readonly objects: ObjectTable;
  readonly rules: RuleBook;
  readonly calendar: Calendar;
  readonly communicators: Communicators = new Communicators(this);
  readonly time: Timekeeper;
  readonly journalState: JournalState;
  /** Its inner parts, for an extension that works as rules do. */
  readonly house: House;
  private readonly requests: Requests;
  private readonly changes = new Listeners<[Change]>();
  private readonly inputs = new Listeners<[EngineInput]>();
  private readonly reconfigurations = new Listeners<[]>();
  private readonly participants = new Set<Participant>();
  private hasBegun = false;
  private beginning: (() => void) | undefined;
  private startupTimeout: Timer | undefined;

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
    this.objects = new ObjectTable({
      bus,
      clock,
      store,
      logger: parts.logger.about('objects'),
      catchUp: () => this.time.catchUp,
      turn: (work) => runner.turn(work),
      onChange,
    });
    this.rules = new RuleBook(() => this.house);
    this.calendar = new Calendar(clock.zone, config.services);
    const journalState = (this.journalState = new JournalState(parts.journal, () => this.time));
    this.time = new Timekeeper(clock, {
      lastAlive: journalState.lastAlive,
      memory: journalState.namespace('clock').memory('behind'),
      logger,
      catchUp: () => this.config.services.persistence?.catchUp ?? DEFAULT_CATCH_UP,
    });
    journalState.restoreTimers();
    this.house = {
      clock,
      logger,
      faults,
      effects,
      runner,
      objects: this.objects,
      rules: this.rules,
      calendar: this.calendar,
      communicators: this.communicators,
      loops: new LoopGuard(faults),
      time: this.time,
      journalState,
      portEvents: new Listeners(),
      firings: new Listeners(),
      randomness: parts.randomness ?? SYSTEM_RANDOMNESS,
      keepsTime: !parts.oneShot,
    };
    this.requests = new Requests(this.house);
    this.rules.apply(config.rules, this.objects.apply(config.objects));
  }

  get clock(): Clock {
    return this.parts.clock;
  }

  /** What holds timers and pending actions: the rules, and the requests that are under way. */
  get scopes(): Scope[] {
    return [...this.rules.all.map(({ scope }) => scope), ...this.requests.scopes];
  }

  get pendingRuns(): ActionRun[] {
    return this.scopes.flatMap(({ pending }) => [...pending]);
  }

  /** What extensions are going to do to one object, or to any. */
  pendingElsewhere(id?: string): PendingAction[] {
    return [...this.participants].flatMap((participant) => participant.pending?.(id) ?? []);
  }

  /** What the requests in the journal refer to. It must be made ready before `start`, as for a new request. */
  savedReferences(lateJournal?: ReadonlyMap<string, Json>): References[] {
    return this.requests.savedReferences(this.config, lateJournal);
  }

  /** Returns how to leave. One that joins late begins at once. */
  join(participant: Participant): () => void {
    this.participants.add(participant);
    if (this.hasBegun) this.turn(() => participant.begin?.());
    return () => void this.participants.delete(participant);
  }

  /** Joins the bus. Once that is up, the start-up lists run, and timers and what the journal held go on. */
  start(): void {
    const { runner, clock } = this.house;
    if (this.parts.oneShot) this.assumeStates();
    else {
      if (this.journalState.isKept) new UnsentValues(this.house).start();
      const resume = restoreRuns(this.house, this.requests, this.config);
      this.beginning = () => {
        this.time.check();
        this.hasBegun = true;
        this.beginParticipants();
        this.rules.begin();
        resume();
      };
      this.startupTimeout = clock.after(LONGEST_WAIT_FOR_BUS, () => this.begin());
      runner.turn(() => this.time.start());
    }
    this.parts.bus.open({
      telegram: (telegram) => runner.turn(() => this.objects.hear(telegram)),
      connected: () =>
        runner.turn(() => {
          this.objects.linkIsUp();
          if (!this.parts.oneShot) this.objects.readOnConnect();
          this.begin();
        }),
      disconnected: () => runner.turn(() => this.objects.linkIsDown()),
    });
  }

  /** Leaves no timer behind, except for a read request's last second. The bus is its owner's to close. */
  stop(): void {
    this.beginning = undefined;
    this.startupTimeout?.cancel();
    // The journal is about to be dated by the clock as it is now.
    this.turn(() => this.time.check());
    this.time.stop();
    this.communicators.stop();
    this.objects.stopReading();
    this.objects.mayAsk = false;
    this.objects.stored.stop();
    for (const scope of this.scopes) scope.suspend();
  }

  /** Switches to a configuration that is free of errors. Values, and rules that do the same, are not disturbed. */
  apply(config: HouseConfig, restated?: Restated): void {
    this.turn(() => {
      this.config = config;
      const replaced = this.objects.apply(config.objects, restated?.objectInits);
      this.requests.dropUsersOf((id) => replaced.has(id) || !config.objects.has(id));
      this.calendar.configure(config.services);
      for (const participant of this.participants) participant.configure?.();
      this.rules.apply(config.rules, replaced, restated);
      if (this.hasBegun) this.beginParticipants();
    });
    this.reconfigurations.emit();
  }

  /** Does several things as one event: the actions that they set off run after the last of them. */
  turn(work: () => void): void {
    this.house.runner.turn(work);
  }

  write(object: HouseObject, datum: Datum, cause: Cause): void {
    this.writeAll([{ object, datum }], cause);
  }

  /** The actions that they set off run after the last of them. */
  writeAll(writes: readonly Write[], cause: Cause, force = false): void {
    for (const { object, datum } of writes) object.makeRoomFor(datum);
    if (this.inputs.size > 0) this.inputs.emit({ kind: 'write', writes, cause });
    this.turn(() => {
      for (const { object, datum } of writes) object.set(datum, cause, force);
    });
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

  /** The store has answered late, or is another one than before. */
  restoreLate(ids: readonly string[], options?: { keepsStored: boolean }): void {
    const objects = ids.flatMap((id) => this.objects.find(id) ?? []);
    this.turn(() => {
      this.objects.stored.arrive(objects, options);
      this.house.runner.atEndOfTurn(() => mergeLateValueRuns(this.house));
    });
  }

  /** The journal of a folder that was mounted after `start`. */
  restoreLateJournal(entries: ReadonlyMap<string, Json>): void {
    this.turn(() => {
      const resume = restoreRuns(this.house, this.requests, this.config, mergeJournal(this.house, entries));
      const { beginning } = this;
      if (!beginning) resume();
      else
        this.beginning = () => {
          beginning();
          resume();
        };
    });
  }

  /** An ioport has received data, or without data has connected. */
  hearPort(port: string, data?: Uint8Array): void {
    if (this.inputs.size > 0) this.inputs.emit({ kind: 'port', port, data });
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

  onInput(listener: (input: EngineInput) => void): () => void {
    return this.inputs.add(this.guarded(listener));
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

  private beginParticipants(): void {
    for (const participant of this.participants) participant.begin?.();
  }
}
