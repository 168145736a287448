import { Api } from '../api/api';
import { KnxError, reasonOf } from '../base/errors';
import { FaultLog } from '../log/fault-log';
import { installedVersion } from '../base/installation';
import { Logger } from '../log/logger';
import { SystemClock } from '../time/system-clock';
import { countOf } from '../base/text';
import { type BusConfig, createBus } from '../bus/create-bus';
import { BusHub } from '../bus/hub';
import type { Restated } from '../config/merge';
import type { References } from '../config/model';
import { Engine } from '../engine/engine';
import { Extensions } from '../engine/extension';
import type { HouseConfig } from '../engine/grammar';
import type { Json } from '../engine/store';
import type { DaemonStatus, ApiHost, ReloadReport, RuleEdit, RuleEditReport, SaveReport } from '../api/host';
import { Protocol } from '../protocol/protocol';
import { RleibdExtension } from '../rleibd/extension';
import { LogOutput } from '../log/log-output';
import type { HouseRecord } from '../recorder/record';
import type { HistoryPoint, HistoryRange } from '../storage/storage';
import type { XmlElement } from '../xml/element';
import { type ConfigSource, requireBus } from '../check/config-file';
import { BusSettings, isSameBus } from './bus-settings';
import { ConfigKeeper } from './config-keeper';
import { lossesOf } from './losses';
import type { DaemonOptions } from './options';
import { RealEffects } from './real-effects';
import { LongRunning } from './long-running';
import { copyStates, runsAsSandbox } from './sandbox';
import { Servers } from './servers';
import { SwitchableRecorder } from './switchable-recorder';
import { SwitchableStorage } from './switchable-storage';

/** An engine in the real world: the one place where clock, bus, storage, effects and servers are wired to it. */
export class Daemon implements ApiHost {
  readonly clock: SystemClock = new SystemClock();
  readonly log: LogOutput;
  readonly logger: Logger;
  readonly hub: BusHub;
  readonly servers: Servers;
  readonly isSandbox: boolean;
  private readonly keeper: ConfigKeeper;
  private readonly longRunning: LongRunning | undefined;
  private readonly storage: SwitchableStorage;
  private readonly recorder: SwitchableRecorder | undefined;
  private readonly effects: RealEffects;
  private readonly extensions = new Extensions();
  private readonly startedAt = this.clock.steady();
  private running: { readonly engine: Engine; readonly protocol: Protocol } | undefined;
  private opening: Promise<void> | undefined;
  private stopping: Promise<void> | undefined;

  private constructor(
    source: ConfigSource,
    private readonly options: DaemonOptions,
    private readonly busSettings: BusSettings,
    private bus: BusConfig,
  ) {
    const { clock } = this;
    const { oneShot = false, writeFile } = options;
    const isSandbox = (this.isSandbox = runsAsSandbox(source, options));
    this.log = new LogOutput({
      clock,
      level: options.logLevel,
      console: options.console,
      toStdout: options.logToStdout,
    });
    this.log.configure(undefined);
    const logger = (this.logger = new Logger(this.log));
    this.hub = new BusHub(createBus(bus, { clock, logger }), clock);
    this.servers = new Servers({
      logger,
      web: options.web,
      configFile: source.file,
      protocol: () => this.protocol,
      isSandbox,
    });
    this.keeper = new ConfigKeeper(source, {
      logger: logger.about('config'),
      writeFile,
      apply: (config, restated) => this.apply(config, restated),
    });
    const { log, servers, keeper } = this;
    this.longRunning = oneShot ? undefined : new LongRunning({ log, logger, servers, keeper, options, isSandbox });
    this.storage = new SwitchableStorage({
      clock,
      logger,
      withJournal: !oneShot,
      readOnly: isSandbox,
      onLateValues: (ids) => this.running?.engine.restoreLate(ids),
      onLateJournal: (entries) => void this.takeUpJournal(entries),
    });
    this.recorder = oneShot || isSandbox ? undefined : new SwitchableRecorder(source.file, options.record);
    const hearPort = (port: string, data?: Uint8Array): void => this.running?.engine.hearPort(port, data);
    this.effects = new RealEffects({ clock, logger }, { data: hearPort, connected: hearPort }, oneShot);
  }

  /** Resolves once clients can connect. The bus may come up later. */
  static async start(source: ConfigSource, options: DaemonOptions = {}): Promise<Daemon> {
    requireBus(source, options.bus);
    const busSettings = new BusSettings(options, source.file);
    const daemon = new Daemon(source, options, busSettings, await busSettings.of(source.config, true));
    try {
      await (daemon.opening = daemon.open(source));
      return daemon;
    } catch (error) {
      await daemon.stop();
      throw error;
    }
  }

  get engine(): Engine {
    return this.parts.engine;
  }

  get api(): Api {
    return this.protocol.api;
  }

  get protocol(): Protocol {
    return this.parts.protocol;
  }

  get record(): HouseRecord | undefined {
    return this.recorder?.current;
  }

  /** Rejects if the bus cannot be reached at the first attempt. */
  whenOnBus(): Promise<void> {
    const tap = this.hub.tap({ passive: true });
    return new Promise<void>((resolve, reject) => {
      const disconnected = (problem = 'no connection'): void => {
        reject(new KnxError('connection', `Cannot reach the bus at ${this.hub.status().url}: ${problem}`));
      };
      tap.open({ telegram: () => undefined, connected: resolve, disconnected });
      if (this.hub.status().state === 'disconnected') disconnected(this.hub.status().problem);
    }).finally(() => void tap.close());
  }

  status(): DaemonStatus {
    const uptime = Math.round(this.clock.steady() - this.startedAt);
    return {
      version: installedVersion(),
      pid: process.pid,
      startedAt: this.clock.now() - uptime,
      uptime,
      memory: process.memoryUsage.rss(),
      configFile: this.keeper.file,
      hasUnsavedChanges: this.keeper.hasUnsavedChanges,
      bus: this.hub.status(),
      ioports: this.effects.portStatus(),
      storage: this.storage.status(),
      recorder: this.recorder?.current?.status(),
      ...this.servers.status(),
    };
  }

  change(changes: readonly XmlElement[]): Promise<void> {
    return this.keeper.change(changes);
  }

  replaceRule(edit: RuleEdit): Promise<RuleEditReport> {
    return this.keeper.replaceRule(edit);
  }

  reload(): Promise<ReloadReport> {
    return this.keeper.reload();
  }

  save(file: string | undefined, options: { orSource: boolean }): Promise<SaveReport> {
    return this.keeper.save(file, options);
  }

  prepare({ scripts }: References): Promise<void> | undefined {
    return scripts.length > 0 ? this.effects.loadLua() : undefined;
  }

  history(id: string, range: HistoryRange): Promise<HistoryPoint[]> {
    const { type, config } = this.engine.objects.get(id);
    if (this.record && !(config.log && this.storage.isConfigured)) return this.record.ask('history', { id, ...range });
    return this.storage.history(id, range, type);
  }

  /** For the process that is the daemon: a stray error, from a user's device for one, must not stop the house. */
  outliveErrors(): void {
    const faults = new FaultLog(this.logger, this.clock);
    process.on('uncaughtException', (error: unknown) => {
      const details = (error instanceof Error ? error.stack : undefined) ?? String(error);
      faults.report(details, `Nothing handled this error, and the engine runs on: ${details}`);
    });
  }

  /** Writes what is unwritten, sends what is unsent, and leaves the bus. */
  stop(): Promise<void> {
    return (this.stopping ??= this.close());
  }

  private get parts(): { readonly engine: Engine; readonly protocol: Protocol } {
    if (!this.running) throw new Error('The daemon has not started');
    return this.running;
  }

  private async open(source: ConfigSource): Promise<void> {
    const { clock, logger, hub, storage, effects, longRunning, options } = this;
    const { config } = source;
    await longRunning?.prepare(source);
    await storage.configure(config);
    await this.loadLuaFor(config);
    const journal = longRunning && storage;
    if (journal && this.isSandbox) await copyStates(config, journal);
    const engine = new Engine(config, {
      clock,
      logger,
      effects,
      bus: hub.tap(),
      store: storage,
      journal,
      oneShot: !longRunning,
    });
    this.running = { engine, protocol: new Protocol(new Api(engine, this), logger) };
    await this.prepareSavedRequests();
    // It starts first and stops last, so that it misses nothing.
    await this.recorder?.follow({ engine, hub, clock, logger });
    await this.extensions.start([new RleibdExtension(), ...(options.extensions ?? [])], {
      engine,
      hub,
      clock,
      logger,
      isSandbox: this.isSandbox,
      prepare: this.prepare.bind(this),
    });
    if (options.signal?.aborted) return;
    engine.start();
    // Last of what can fail. No action runs before the hub is open, so a failed start has done nothing to the house.
    await longRunning?.followServers(config);
    await effects.configure(config.services);
    hub.open();
    this.servers.serve();
    await this.extensions.started();
    longRunning?.announce(config, engine.rules.all.length);
  }

  /** All that can fail comes first, and is undone if it does. Tells what the change has dropped. */
  private async apply(config: HouseConfig, restated?: Restated): Promise<string[]> {
    if (this.stopping) throw new KnxError('engine', 'The engine is stopping');
    const { engine } = this;
    // Only a reload, which restates nothing, reads the keyring again.
    const bus = await this.busSettings.of(config, restated === undefined);
    await this.loadLuaFor(config);
    await this.longRunning?.followServers(config);
    const isOtherStore = await this.storage.configure(config).catch(async (error: unknown) => {
      await this.longRunning?.followServers(engine.config);
      throw error;
    });
    this.longRunning?.followLogging(config);
    const portsReady = this.effects.configure(config.services);
    const linkReady = isSameBus(bus, this.bus) ? undefined : this.hub.replaceLink(createBus(bus, this));
    this.bus = bus;
    const losses = lossesOf(engine, () => engine.apply(config, restated));
    if (isOtherStore) engine.restoreLate([...config.objects.keys()], { keepsStored: true });
    await Promise.all([portsReady, linkReady, this.recorder?.follow(this)]);
    return losses;
  }

  private async takeUpJournal(entries: ReadonlyMap<string, Json>): Promise<void> {
    try {
      await this.opening;
      await this.prepareSavedRequests(entries);
      if (!this.stopping) this.engine.restoreLateJournal(entries);
    } catch (error) {
      this.logger.error(`Cannot take up the journal of the new folder: ${reasonOf(error)}`);
    }
  }

  /** A request that waits in the journal may need Lua, though no rule does. */
  private async prepareSavedRequests(lateJournal?: ReadonlyMap<string, Json>): Promise<void> {
    for (const references of this.engine.savedReferences(lateJournal)) await this.prepare(references);
  }

  private async loadLuaFor({ rules }: HouseConfig): Promise<void> {
    if ([...rules.values()].some(({ references }) => references.scripts.length > 0)) await this.effects.loadLua();
  }

  private async close(): Promise<void> {
    await this.keeper.settle();
    await this.extensions.stop();
    await this.servers.close();
    const pending = this.running?.engine.pendingRuns.filter(({ due }) => due !== undefined).length ?? 0;
    if (pending > 0 && !this.isSandbox && !(this.longRunning && this.storage.isConfigured)) {
      const reason = this.longRunning ? 'they survive a restart only with <persistence>' : 'the command ends';
      this.logger.warn(`Dropping ${countOf(pending, 'pending action')}: ${reason}`);
    }
    this.running?.engine.stop();
    await Promise.all([this.hub.close(), this.effects.close()]);
    await Promise.all([this.storage.close(), this.recorder?.stop()]);
    this.log.close();
  }
}
