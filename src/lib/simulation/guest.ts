import type { Clock } from '../time/clock';
import type { Logger } from '../log/logger';
import type { BusHub } from '../bus/hub';
import type { Stack } from '../devices/stack';
import type { Engine } from '../engine/engine';
import type { CallbackOptions } from './callbacks/callbacks';
import type { Recorder } from './events';

/** Users' code beside the engine. It works with promises, so the clock has to wait for it. */
export interface Guest {
  /** Whether `settle` may have something to wait for. */
  readonly isBusy: boolean;
  /** Resolves when it does nothing more until the clock moves. */
  settle(): Promise<void>;
  close(): Promise<void>;
}

export interface GuestHouse {
  readonly engine: Engine;
  readonly hub: BusHub;
  readonly clock: Clock;
  readonly logger: Logger;
  readonly record: Recorder;
}

export interface GuestList {
  readonly callbacks?: CallbackOptions;
  /** Files, or devices that a test has built itself. */
  readonly devices?: readonly (string | Stack)[];
}

/** Starts them one after another, so that the caller can close those that came before a failure. */
export async function* admitGuests(house: GuestHouse, { callbacks, devices = [] }: GuestList): AsyncGenerator<Guest> {
  if (devices.length > 0) {
    const { attachDevices, devicesCompanion } = await import('../devices/companion');
    const stacks = devices.filter((device) => typeof device !== 'string');
    yield await devicesCompanion(devices.filter((device) => typeof device === 'string'))(house);
    yield attachDevices(stacks, house);
  }
  if (callbacks) yield await (await import('./callbacks/callbacks')).joinCallbacks(house, callbacks);
}
