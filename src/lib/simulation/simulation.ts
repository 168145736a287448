import { Api } from '../api/api';
import { clientCaller } from '../api/operation';
import { KnxError } from '../base/errors';
import { type Randomness, seededRandomness } from '../base/random';
import { isAtLeast, Logger, type LogLevel } from '../log/logger';
import type { TimeZone } from '../time/time-zone';
import { VirtualClock } from '../time/virtual-clock';
import type { Telegram } from '../bus/bus';
import type { BusHub } from '../bus/hub';
import { simulationScopes } from '../client/simulation-scope';
import type { GroupAddress, IndividualAddress } from '../datapoints/address';
import type { Datum } from '../datapoints/datapoint-type';
import type { DevicesExtension } from '../devices/extension';
import type { Stack } from '../devices/stack';
import { type Cause, type Change, ruleBehind } from '../engine/cause';
import { Engine } from '../engine/engine';
import { type Extension, Extensions } from '../engine/extension';
import type { ReplaySource } from '../recorder/replay-source';
import { RleibdExtension } from '../rleibd/extension';
import type { HouseConfig } from '../engine/grammar';
import type { HouseObject } from '../engine/objects/house-object';
import { summarise } from './because';
import type { CallbackOptions } from './callbacks';
import type { Recorder, SimulationEvent } from './events';
import { PowerSupply } from './power-supply';
import { PretendEffects } from './pretend-effects';
import { Replay } from './replay';
import { withMathRandom } from './seeded-math';
import { SimulatedDisk } from './simulated-disk';
import { SimulatedServer } from './simulated-server';
import { readStoredValues } from './stored-values';
import { timeStamps } from './time-stamps';
import { Traffic } from './traffic';

export interface SimulationSetup {
  readonly callbacks?: CallbackOptions;
  /** Files, or devices that a test has built itself. */
  readonly devices?: readonly (string | Stack)[];
  /** They start before the devices and the callbacks. */
  readonly extensions?: readonly Extension[];
  readonly from: number;
  readonly zone: TimeZone;
  /** For all randomness. The default is fixed. */
  readonly seed?: number | string;
  /** Log lines below this level are no events. */
  readonly logLevel?: LogLevel;
  /** Whether objects with `init="persist"` start from the files of the real house. */
  readonly stored?: boolean;
  /** Values that objects have before the engine starts. */
  readonly initial?: ReadonlyMap<string, Datum>;
  /** A past whose inputs come again. It begins at `from`. */
  readonly replay?: ReplaySource;
  /** Whether it keeps a journal for `restart`, which takes time. */
  readonly mayRestart?: boolean;
  readonly onEvent: (event: SimulationEvent) => void;
}

/** 15.15.255, which ETS gives to no device. */
const OUTSIDER = 0xffff;
/** More steps than this at one instant, beyond the timers that were waiting, are a loop. */
const MOST_STEPS_AT_AN_INSTANT = 10_000;

/** The real engine on a virtual clock and bus. Whatever happens in it becomes an event, and nothing else. */
export class Simulation {
  readonly clock: VirtualClock;
  readonly hub: BusHub;
  readonly logger: Logger;
  /** Whether `runUntil` or `restart` is under way, and waits for users' code. */
  isWaiting = false;
  /** While a replay runs up to its beginning, nothing that happens counts. */
  isLeadingIn = false;
  private readonly replay: Replay | undefined;
  private readonly randomness: Randomness;
  private readonly traffic: Traffic;
  private readonly effects: PretendEffects;
  private readonly extensions = new Extensions();
  private readonly server = new SimulatedServer();
  /** The devices that a test has built. They stand for hardware, and go on while the engine is down. */
  private hardware: DevicesExtension | undefined;
  private disk = new SimulatedDisk();
  private power: PowerSupply | undefined;
  private running: Engine | undefined;
  private readonly stamp: (instant: number) => string;
  private standstill = { instant: NaN, stepsLeft: 0 };
  private input: { readonly telegram: Telegram; readonly label: string } | undefined;

  private constructor(private readonly setup: SimulationSetup) {
    const { from, zone, logLevel = 'warn', replay } = setup;
    this.clock = new VirtualClock(replay?.leadIn ?? from, zone);
    this.randomness = seededRandomness(setup.seed);
    this.stamp = timeStamps(zone);
    this.traffic = new Traffic(this.clock, this.record, (address) => this.engine.objects.at(address), replay?.hasPeers);
    this.hub = this.traffic.hub;
    this.effects = new PretendEffects(this.record, (id) => this.engine.config.rules.has(id));
    this.logger = new Logger({
      // What a script prints is meant to be seen.
      accepts: (level, topic) => isAtLeast(level, logLevel) || (topic === 'lua' && level === 'info'),
      write: (level, _, text) => this.record({ kind: 'log', level, text }),
    });
    this.replay = replay && new Replay(replay, this);
  }

  /** Builds the house. Nothing happens in it before `start`. */
  static async create(config: HouseConfig, setup: SimulationSetup): Promise<Simulation> {
    const simulation = new Simulation(setup);
    try {
      const isStored = setup.stored ?? !setup.replay?.isRecord;
      if (isStored) simulation.disk = new SimulatedDisk(await readStoredValues(config, simulation));
      const engine = await simulation.build(config);
      for (const [id, datum] of setup.initial ?? []) engine.objects.get(id).preset(datum);
      return simulation;
    } catch (error) {
      await simulation.close();
      throw error;
    }
  }

  get engine(): Engine {
    if (!this.running) throw new Error('The simulation is not built yet');
    return this.running;
  }

  /** The present moment, as events show it. */
  get time(): string {
    return this.stamp(this.clock.now());
  }

  readonly record: Recorder = (event) => {
    this.traffic.flush();
    if (!this.isLeadingIn) this.setup.onEvent({ time: this.time, ...event });
  };

  /** Runs the start-up lists. */
  start(): Promise<void> {
    return this.inside(() => this.startUp());
  }

  /** Whatever may run users' code goes through here, so that it follows the seed and reaches no real engine. */
  inside<Result>(work: () => Result): Result {
    const { callbacks, devices = [] } = this.setup;
    if (!callbacks && devices.length === 0) return work();
    return simulationScopes.run(this.server, () => withMathRandom(this.randomness.stream('Math.random'), work));
  }

  /** Stops the engine and its extensions, and at `instant` starts new ones on what they have stored. */
  async restart(instant: number): Promise<void> {
    const stopped = this.engine;
    this.isWaiting = true;
    try {
      await this.stopEngine();
      this.disk.noteStop(stopped);
      await this.runUntil(instant);
      this.isWaiting = true;
      const engine = await this.build(stopped.config);
      await this.startEngine(() => engine.start());
    } finally {
      this.isWaiting = false;
    }
    await this.runUntil(instant);
  }

  /** Lets time pass up to `end`, inclusive. Returns false if `shouldPause` made it stop before. */
  async runUntil(end: number, shouldPause?: () => boolean): Promise<boolean> {
    // Unless an extension is busy or a replay reads, it never waits, so all is done when the promise is returned.
    for (const { replay } = this; ;) {
      if (this.extensions.isBusy || this.hardware?.isBusy) {
        this.isWaiting = true;
        if (this.hardware?.isBusy) await this.hardware.settle();
        await this.extensions.settle();
        this.isWaiting = false;
      }
      if (replay?.needsLoading) {
        this.isWaiting = true;
        await replay.load();
        this.isWaiting = false;
      }
      const nextInput = replay?.nextTime ?? Infinity;
      if (!this.step(Math.min(end, nextInput))) {
        if (nextInput > end) return true;
        replay?.playNext();
      }
      if (shouldPause?.()) return false;
    }
  }

  /** A telegram from the bus. `label` says in the timeline who put it there. */
  hear(
    object: HouseObject,
    datum: Datum,
    label: string,
    source: IndividualAddress = OUTSIDER,
    to?: GroupAddress,
  ): void {
    const { address, listeners, flags } = object.config;
    const destination = to ?? address ?? listeners[0];
    if (destination === undefined) {
      this.write(object, datum, label);
      return;
    }
    const telegram = { service: 'write', source, destination, payload: object.type.encode(datum) } as const;
    const [before] = object.changes;
    this.input = { telegram, label };
    this.hub.inject(telegram);
    if (object.changes[0] !== before) return;
    const missing = flags.communicate ? (flags.write ? undefined : 'w') : 'c';
    if (missing) this.ignored(object, `does not hear the bus: its flags "${flags.text}" lack ${missing}`);
    else this.unchanged(object);
  }

  /** A write by a client, which goes out on the bus. */
  write(object: HouseObject, datum: Datum, label: string): void {
    const [before] = object.changes;
    new Api(this.engine).call('write', { values: [{ id: object.id, datum }] }, clientCaller(label));
    if (object.changes[0] === before) this.unchanged(object);
  }

  async close(): Promise<void> {
    await this.inside(() => this.stopEngine(this.hardware));
    await this.hub.close();
  }

  private async stopEngine(hardware?: Extension): Promise<void> {
    await this.extensions.stop();
    await hardware?.stop();
    this.running?.stop();
    this.effects.close();
    await this.power?.cut();
  }

  /** Ports with a lasting connection find their peers at once. */
  private async startEngine(start: () => void): Promise<void> {
    const { engine, replay } = this;
    this.hardware?.traceThrough(engine);
    await this.extensions.start(await this.loadExtensions(), this);
    start();
    await this.extensions.started();
    for (const port of engine.config.services.ioports.values()) {
      const isLasting = port.type === 'serial' || (port.type === 'tcp' && port.permanent);
      // A record says when they did.
      if (isLasting && !replay?.source.isRecord) engine.hearPort(port.id);
    }
  }

  private async startUp(): Promise<void> {
    const { engine, replay, setup } = this;
    const start = (): void => {
      engine.start();
      this.hub.open();
    };
    const changed = replay?.restore('leadIn');
    this.isLeadingIn = this.clock.now() < setup.from;
    const stacks = setup.devices?.filter((device) => typeof device !== 'string') ?? [];
    if (stacks.length > 0) {
      this.hardware = await devicesOf(stacks);
      await this.hardware.start({ hub: this.hub, clock: this.clock, logger: this.logger });
    }
    await this.startEngine(changed && !replay?.source.isEngineStart ? () => replay?.resume(start, changed) : start);
    if (this.isLeadingIn) {
      await this.runUntil(setup.from - 1);
      this.isLeadingIn = false;
      replay?.restore('since');
    }
    for (const [id, datum] of replay ? (setup.initial ?? []) : []) engine.objects.get(id).preset(datum);
    await this.runUntil(setup.from);
  }

  private async build(config: HouseConfig): Promise<Engine> {
    const { logger, effects, disk, setup, randomness } = this;
    const { clock, bus } = (this.power = new PowerSupply(this.clock, this.traffic.engineTap()));
    // A callback may ask for a script at any time, and Lua cannot be loaded then.
    if (setup.callbacks || [...config.rules.values()].some(({ references }) => references.scripts.length > 0))
      await effects.loadLua(clock, logger, randomness.stream('Lua'));
    const journal = setup.mayRestart && config.services.persistence ? disk : undefined;
    this.running = new Engine(config, { clock, logger, effects, store: disk, journal, randomness, bus });
    this.running.onChange((change) => this.recordChange(change));
    return this.running;
  }

  private async loadExtensions(): Promise<Extension[]> {
    const { callbacks, devices = [] } = this.setup;
    const files = devices.filter((device) => typeof device === 'string');
    const extensions: Extension[] = [this.server, new RleibdExtension(), ...(this.setup.extensions ?? [])];
    if (files.length > 0) extensions.push(await devicesOf(files));
    if (callbacks)
      extensions.push((await import('./callbacks')).simulatedCallbacks(callbacks, this.engine, this.record));
    return extensions;
  }

  private step(end: number): boolean {
    const { clock } = this;
    this.traffic.flush();
    if (!clock.step(end)) return false;
    const instant = clock.now();
    if (instant !== this.standstill.instant) {
      this.standstill = { instant, stepsLeft: MOST_STEPS_AT_AN_INSTANT + clock.pendingTimers };
    } else if (--this.standstill.stepsLeft < 0) {
      throw new KnxError('limit', `The house goes round in a circle at ${this.time}, and no time passes`, {
        hint: 'The last events show who takes part. Give one of them a delay if the loop is meant.',
      });
    }
    return true;
  }

  private recordChange({ object, cause }: Change): void {
    const { id, value, text, type } = object;
    const sentTo = this.traffic.claim(object);
    if (this.isLeadingIn) return;
    const because = this.labelOf(cause) ?? summarise(cause);
    const rule = ruleBehind(cause);
    this.setup.onEvent({ time: this.time, kind: 'change', id, value, text, unit: type.unit, rule, sentTo, because });
  }

  private labelOf(cause: Cause): string | undefined {
    return cause.kind === 'telegram' && cause.telegram === this.input?.telegram ? this.input.label : undefined;
  }

  /** A trigger also runs for a repeated value, and a shutter takes its new position later. */
  private unchanged(object: HouseObject): void {
    if (!object.hook && !object.hearsRepeats) this.ignored(object, `is ${object.text} already`);
  }

  private ignored({ id }: HouseObject, reason: string): void {
    this.record({ kind: 'ignored', object: id, text: `${id} ${reason}` });
  }
}

async function devicesOf(sources: readonly (string | Stack)[]): Promise<DevicesExtension> {
  return new (await import('../devices/extension')).DevicesExtension(sources);
}
