import { once } from 'node:events';
import { DAY } from '../time/duration';
import { Logger, type LogLevel } from '../log/logger';
import { SystemClock } from '../time/system-clock';
import { createBus } from '../bus/create-bus';
import { BusHub } from '../bus/hub';
import type { Keyring } from '../bus/secure/keyring';
import { LogOutput } from '../log/log-output';
import { hostDevices } from './extension';
import type { Stack } from './stack';

export interface StandaloneOptions {
  /** Wins over `KNX_BUS` and over what the stacks name. */
  readonly bus?: string;
  readonly keyring?: Keyring;
  readonly logLevel?: LogLevel;
}

export interface StandaloneDevices {
  stop(): Promise<void>;
}

/** Runs devices without an engine: in real time, on one link of their own, and logging to standard error. */
export function startDevices(stacks: readonly Stack[], options: StandaloneOptions = {}): StandaloneDevices {
  const clock = new SystemClock();
  const level = options.logLevel ?? stacks.find(({ logLevel }) => logLevel)?.logLevel;
  const logger = new Logger(new LogOutput({ clock, level }));
  const url = options.bus ?? (process.env.KNX_BUS || stacks.find(({ bus }) => bus)?.bus);
  const hub = new BusHub(createBus({ url: url ?? 'virtual:', keyring: options.keyring }, { clock, logger }), clock);
  const devices = hostDevices(stacks, { hub, clock, logger });
  if (!url) logger.notice('Neither --bus, KNX_BUS nor the Stack names a bus, so it is a virtual one');
  hub.open();
  // A device on the virtual bus may have no socket and no timer to keep the process alive.
  const stayAlive = (): void => void (alive = clock.after(DAY, stayAlive));
  let alive = clock.after(DAY, stayAlive);
  return {
    async stop() {
      logger.info('Stopping');
      await devices.close();
      await hub.close();
      alive.cancel();
    },
  };
}

export async function runUntil(signal: AbortSignal, devices: StandaloneDevices): Promise<void> {
  if (!signal.aborted) await once(signal, 'abort');
  await devices.stop();
}
