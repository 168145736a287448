import { parseDuration } from '../time/duration';
import { KnxError, quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import { parseIndividualAddress } from '../datapoints/address';
import type { Datum, Value } from '../datapoints/datapoint-type';
import { fromValue } from '../datapoints/values';
import type { HouseObject } from '../engine/objects/house-object';
import {
  type ObjectReport,
  type PendingAction,
  reportObject,
  reportPending,
  reportRule,
  type RuleReport,
} from '../engine/reports';
import { reportTelegram, type TelegramReport } from '../api/telegram-report';
import type { ReplaySource } from '../recorder/replay-source';
import type { ChangeEvent, SimulationEvent } from './events';
import { END_OF_TIME, parseMoment } from '../time/moments';
import type { Simulation } from './simulation';

/**
 * A house in simulated time. What acts on it returns a promise. Unless callbacks or async handlers of devices run,
 * the work is done by then, so a forgotten `await` does no harm; if they do, calls still take effect in their order.
 */
export class SimulatedHouse {
  /** All that the engine and the devices have sent, oldest first. */
  readonly telegrams: TelegramReport[] = [];
  private queue: Promise<unknown> = Promise.resolve();
  private queued = 0;
  private isClosed = false;

  /** Use `simulate`. */
  constructor(
    private readonly simulation: Simulation,
    /** All that has happened, oldest first: the lines of `knx simulate --json`. */
    readonly events: SimulationEvent[],
    private readonly replay?: ReplaySource,
  ) {
    simulation.hub.watch((telegram, direction) => {
      if (direction === 'out' && !simulation.isLeadingIn)
        this.telegrams.push(reportTelegram(telegram, direction, simulation.engine));
    });
  }

  get now(): Date {
    return new Date(this.simulation.clock.now());
  }

  /** The same as the events show it: `2027-03-09T06:30:00+01:00`. */
  get time(): string {
    return this.simulation.time;
  }

  /** The typed value: `true`, `21.5`, `'comfort'`. */
  read(id: string): Value {
    return this.objectOf(id).value;
  }

  /** The value as `knx read` prints it: `on`. */
  text(id: string): string {
    return this.objectOf(id).text;
  }

  /** Every object's typed value, by id. */
  values(): Record<string, Value> {
    return Object.fromEntries(this.simulation.engine.objects.all.map(({ id, value }) => [id, value]));
  }

  /** The changes so far, of one object or of all. */
  changes(id?: string): ChangeEvent[] {
    if (id !== undefined) this.objectOf(id);
    return this.events
      .filter((event) => event.kind === 'change')
      .filter((event) => id === undefined || event.id === id);
  }

  /** What `knx why ID` shows. */
  why(id: string): ObjectReport {
    return reportObject(this.simulation.engine, id);
  }

  /** What `knx why --rule ID` shows. */
  whyRule(id: string): RuleReport {
    return reportRule(this.simulation.engine, id);
  }

  /** The actions, reminders and shutters that wait, the next one first. */
  pending(): PendingAction[] {
    return reportPending(this.simulation.engine);
  }

  /** Sets a value as `knx write` does, so it goes out on the bus. */
  write(id: string, value: Value | Date): Promise<void> {
    const datum = this.readerOf(id, value);
    return this.act(() => this.simulation.write(this.objectOf(id), datum(), 'write()'));
  }

  /** A telegram from the bus, as `--set` is. `source` is its sender, such as `1.1.37`. */
  fromBus(id: string, value: Value | Date, { source }: { source?: string } = {}): Promise<void> {
    const datum = this.readerOf(id, value);
    const sender = source === undefined ? undefined : parseIndividualAddress(source);
    return this.act(() => this.simulation.hear(this.objectOf(id), datum(), 'fromBus()', sender));
  }

  /** Data that an ioport receives. */
  fromPort(port: string, data: string | Uint8Array): Promise<void> {
    const { engine } = this.simulation;
    const { ioports } = engine.config.services;
    if (!ioports.has(port))
      throw new KnxError('value', `Unknown ioport ${quote(port)}`, { hint: didYouMean(port, ioports.keys()) });
    return this.act(() => engine.hearPort(port, Buffer.from(data)));
  }

  /** Lets time pass: `'90s'`, `'1h30m'`, `'2d'`, or milliseconds. What is due at the very end happens too. */
  advance(duration: string | number): Promise<void> {
    const milliseconds = millisecondsOf(duration);
    return this.enqueue(() => this.runUntil(this.simulation.clock.now() + milliseconds));
  }

  /** Stops the engine, the callbacks and the device files, and starts them anew after `downtime`. Await it. */
  restart(downtime: string | number = 0): Promise<void> {
    const milliseconds = millisecondsOf(downtime);
    if (this.replay) throw new KnxError('usage', 'A house cannot restart in a replay');
    return this.enqueue(() => this.simulation.restart(reachable(this.simulation.clock.now() + milliseconds)));
  }

  /** Lets time pass until a date and time, or until the wall next shows a time of day such as `'06:30'`. */
  advanceTo(time: string | Date): Promise<void> {
    const { clock } = this.simulation;
    return this.enqueue(() => {
      const end = typeof time === 'string' ? parseMoment(time, clock.now(), clock.zone) : time.getTime();
      if (!(end >= clock.now()))
        throw new KnxError('value', `Cannot advance to ${String(time)}: it is ${this.time} already`);
      return this.runUntil(end);
    });
  }

  /** Lets time pass until the end of its `replay`. */
  finishReplay(): Promise<void> {
    const { replay } = this;
    if (!replay) throw new KnxError('usage', 'This house has no replay');
    return this.enqueue(() => this.runUntil(Math.max(replay.until, this.simulation.clock.now())));
  }

  /** Forgets the events and telegrams so far. */
  clear(): void {
    this.events.length = 0;
    this.telegrams.length = 0;
  }

  /** Runs the hooks of callbacks and devices for the end. A house without them needs no closing. */
  async close(): Promise<void> {
    this.isClosed = true;
    await this.queue;
    await this.simulation.close();
    this.replay?.close();
  }

  private objectOf(id: string): HouseObject {
    return this.simulation.engine.objects.get(id);
  }

  /** A bad value throws at once. `now` is read again when its turn has come. */
  private readerOf(id: string, value: Value | Date): () => Datum {
    const { type } = this.objectOf(id);
    const { clock } = this.simulation;
    const read = (): Datum => fromValue(type, value, () => clock.zone.localTime(clock.now()));
    read();
    return read;
  }

  private act(action: () => void): Promise<void> {
    return this.enqueue(() => {
      action();
      return this.runUntil(this.simulation.clock.now());
    });
  }

  private runUntil(end: number): Promise<unknown> {
    return this.simulation.runUntil(reachable(end));
  }

  private enqueue(work: () => Promise<unknown>): Promise<void> {
    if (this.isClosed) throw new KnxError('usage', 'This house is closed');
    const { simulation } = this;
    const done = simulation.inside(() =>
      simulation.isWaiting || this.queued > 0 ? this.afterTheOthers(work) : work(),
    );
    this.queue = done.catch(() => undefined);
    return done.then(() => undefined);
  }

  private async afterTheOthers(work: () => Promise<unknown>): Promise<void> {
    this.queued += 1;
    await this.queue;
    this.queued -= 1;
    await work();
  }
}

function millisecondsOf(duration: string | number): number {
  const milliseconds = typeof duration === 'string' ? parseDuration(duration) : Math.round(duration);
  if (!(milliseconds >= 0)) throw new KnxError('value', `Cannot advance by ${duration}: time only goes forward`);
  return milliseconds;
}

function reachable(instant: number): number {
  if (instant > END_OF_TIME) throw new KnxError('value', 'A simulation cannot go beyond the year 9999');
  return instant;
}
