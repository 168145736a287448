import { FaultLog } from '../log/fault-log';
import { countOf } from '../base/text';
import { formatUserError, placeOfUserError } from '../automation/loading/user-module';
import type { Telegram } from '../bus/bus';
import { SECOND } from '../time/duration';
import type { Change } from '../engine/cause';
import type { Engine } from '../engine/engine';
import type { Extension } from '../engine/extension';
import type { DeviceHouse } from './device';
import { loadDevices } from './load';
import type { Stack } from './stack';

export interface RunningDevices {
  /** Whether an async handler has been set going since the last `settle`. It costs nothing to ask. */
  readonly isBusy: boolean;
  /**
   * Resolves when every async handler has ended or waits for the clock.
   * Whoever moves a virtual clock awaits it after each step that leaves `isBusy` true.
   */
  settle(): Promise<void>;
  /** Stops the jobs, calls the `shutdown` hooks and leaves the hub. It never rejects. */
  close(): Promise<void>;
}

/** Devices on the hub of an engine: those of files, and stacks that a test has built. A fault in any file starts none. */
export class DevicesExtension implements Extension {
  private running: RunningDevices | undefined;
  private readonly stacks: Stack[] = [];

  constructor(private readonly sources: readonly (string | Stack)[]) {}

  get isBusy(): boolean {
    return this.running?.isBusy ?? false;
  }

  async start(house: DeviceHouse & { readonly engine?: Engine }): Promise<void> {
    const { stacks } = this;
    for (const source of this.sources)
      stacks.push(...(typeof source === 'string' ? await loadDevices(source) : [source]));
    if (house.engine) this.traceThrough(house.engine);
    const hasFiles = this.sources.some((source) => typeof source === 'string');
    this.running = (hasFiles ? hostDevices : attachDevices)(stacks, house);
  }

  /** Lets the devices find a loop that runs through this engine's rules. */
  traceThrough(engine: Engine): void {
    for (const { device } of this.stacks) device.handlers.traceTelegram = (telegram) => changeBehind(telegram, engine);
  }

  async settle(): Promise<void> {
    await this.running?.settle();
  }

  async stop(): Promise<void> {
    await this.running?.close();
  }
}

/** The change for which the engine has just sent a telegram, so that a loop through a rule is found. */
function changeBehind({ source, destination, service }: Telegram, { objects, clock }: Engine): Change | undefined {
  if (source !== 0 || service !== 'write') return undefined;
  const changes = objects.at(destination).flatMap(({ changes: [last] }) => last ?? []);
  return changes.find(({ cause, time }) => cause.kind !== 'telegram' && clock.now() - time < SECOND);
}

/** Puts each device on a tap of the hub. They start, on the clock, once the hub is open. */
export function attachDevices(stacks: readonly Stack[], house: DeviceHouse): RunningDevices {
  const devices = [...new Set(stacks)].map(({ device }) => device);
  const stops = devices.map((device) => device.attach(house));
  const isBusy = (): boolean => devices.some(({ handlers }) => handlers.isBusy);
  let closing: Promise<unknown> | undefined;
  return {
    get isBusy() {
      return isBusy();
    },
    async settle() {
      do await Promise.all(devices.map(({ handlers }) => handlers.settle()));
      while (isBusy());
    },
    async close() {
      await (closing ??= Promise.all(stops.map((stop) => stop())));
    },
  };
}

/** As `attachDevices`, in a process that must outlive a promise or a timer that the users' code has let go of. */
export function hostDevices(stacks: readonly Stack[], house: DeviceHouse): RunningDevices {
  const logger = house.logger.about('device');
  const running = attachDevices(stacks, house);
  for (const { device } of stacks) logger.info(`${device.label} runs ${countOf(device.blocks.size, 'block')}`);
  if (stacks.length === 0) return running;
  const faults = new FaultLog(logger, house.clock);
  const report = (error: unknown): void =>
    faults.report(JSON.stringify(placeOfUserError(error) ?? ''), `Nothing caught this: ${formatUserError(error)}`);
  const reportOwn = (error: unknown): void => {
    if (placeOfUserError(error)) report(error);
    // After a fault of unknown origin nothing can be relied on, and the process ends as it would without devices.
    else if (process.listenerCount('uncaughtException') === 1) throw error;
  };
  process.on('unhandledRejection', report).on('uncaughtException', reportOwn);
  return {
    get isBusy() {
      return running.isBusy;
    },
    settle: () => running.settle(),
    async close() {
      await running.close();
      process.off('unhandledRejection', report).off('uncaughtException', reportOwn);
    },
  };
}
