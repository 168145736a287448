import type { Clock } from '../time/clock';
import { formatDuration } from '../time/duration';
import { KnxError, quote } from '../base/errors';
import { FaultLog } from '../log/fault-log';
import type { Logger } from '../log/logger';
import type { BusHub } from '../bus/hub';
import { formatIndividualAddress, type IndividualAddress } from '../datapoints/address';
import type { Engine } from '../engine/engine';
import { endsWithin } from '../time/deadline';
import { labelOf } from './definition';
import { DeviceLog } from './device-log';
import { GadMap } from './gad-map';
import type { GroupObject } from './group-object';
import { Handlers, HANDLER_TIMEOUT } from '../automation/device-runtime';
import { DeviceLine } from './line';
import { JobList } from './jobs';

/** Where a device lives. */
export interface DeviceHouse {
  /** If there is one, jobs share its doubts about the clock. */
  readonly engine?: Pick<Engine, 'time'>;
  readonly hub: BusHub;
  readonly clock: Clock;
  readonly logger: Logger;
}

export interface BlockHooks {
  started?(): unknown;
  shutdown?(): unknown;
}

/** A registered block, as its device sees it. */
export interface BlockEntry {
  readonly name: string;
  readonly desc: string;
  readonly block: BlockHooks;
  readonly datapoints: ReadonlyMap<string, GroupObject>;
}

/** What stands behind a `Stack`: its blocks, and their life on a hub and a clock. */
export class Device {
  readonly blocks = new Map<string, BlockEntry>();
  readonly gadMap = new GadMap();
  readonly log = new DeviceLog();
  readonly handlers: Handlers;
  readonly line: DeviceLine;
  readonly jobs: JobList;
  private readonly logger: Logger;
  private house: DeviceHouse | undefined;
  private phase: 'waiting' | 'running' | 'stopped' = 'waiting';

  constructor(
    readonly name: string,
    readonly address: IndividualAddress,
  ) {
    const time = { now: () => this.house?.clock.now() ?? 0, steady: () => this.house?.clock.steady() ?? 0 };
    this.logger = this.log.logger();
    this.handlers = new Handlers(this.logger, time);
    this.line = new DeviceLine(address, this.handlers, this.log.logger(`${this.label}: `));
    this.jobs = new JobList(new FaultLog(this.logger, time, 'warn'));
  }

  /** `Device "timer" (1.2.3)`. */
  get label(): string {
    return `Device ${quote(this.name)} (${formatIndividualAddress(this.address)})`;
  }

  get isAttached(): boolean {
    return this.house !== undefined;
  }

  get clock(): Clock {
    if (this.house) return this.house.clock;
    throw new KnxError('script', 'The time is not known before the device runs', {
      hint: 'Ask for it in started(), in a handler or in a job, but not in init().',
    });
  }

  get datapoints(): GroupObject[] {
    return [...this.blocks.values()].flatMap(({ datapoints }) => [...datapoints.values()]);
  }

  add(entry: BlockEntry): void {
    this.blocks.set(entry.name, entry);
    // A block that joins a running device is woven first.
    if (this.phase === 'running') this.clock.after(0, () => void this.callHook(entry, 'started'));
  }

  /** Puts it on a tap of the hub. Returns how to stop it. */
  attach(house: DeviceHouse): () => Promise<void> {
    if (this.house) throw new KnxError('usage', `${this.label} has been started before`);
    const { hub, clock, logger } = (this.house = house);
    const bus = hub.tap();
    this.log.connect(logger.about('device'));
    this.line.connect(bus, clock);
    // Once the link has been tried, everybody else on the hub is listening too.
    const beginSoon = (): void => {
      if (this.phase === 'waiting') clock.after(0, () => this.begin());
    };
    bus.open({
      telegram: (telegram) => {
        this.begin();
        if (this.phase === 'running') this.line.hear(telegram);
      },
      connected: () => {
        beginSoon();
        if (this.phase !== 'stopped') this.line.readInitialValues();
      },
      disconnected: () => {
        beginSoon();
        this.line.stopReading();
      },
    });
    return async () => {
      await this.end();
      await bus.close();
    };
  }

  private begin(): void {
    if (this.phase !== 'waiting') return;
    this.phase = 'running';
    this.jobs.start(this.clock, this.house?.engine?.time);
    for (const entry of [...this.blocks.values()]) void this.callHook(entry, 'started');
  }

  /** The hooks may still send and sleep. */
  private async end(): Promise<void> {
    const entries = this.phase === 'running' ? [...this.blocks.values()].reverse() : [];
    this.phase = 'stopped';
    this.jobs.cancelAll();
    this.line.stopReading();
    await Promise.all(
      entries.map(async (entry) => {
        const ended = this.callHook(entry, 'shutdown');
        if (!ended || (await endsWithin(HANDLER_TIMEOUT, ended))) return;
        this.logger.warn(
          `${labelOf(entry.name)}: gave up waiting for shutdown() after ${formatDuration(HANDLER_TIMEOUT)}`,
        );
      }),
    );
    this.jobs.stop();
    this.line.disconnect();
  }

  private callHook({ name, block }: BlockEntry, hook: keyof BlockHooks): Promise<void> | undefined {
    if (!block[hook]) return undefined;
    return this.handlers.guard(`${labelOf(name)}: ${hook}()`, () => block[hook]?.(), block).run();
  }
}
