import type { BusHub } from '../bus/hub';
import type { References } from '../config/model';
import type { Logger } from '../log/logger';
import type { Clock } from '../time/clock';
import type { Engine } from './engine';

/** What an extension is attached to. It is the same in the daemon, the shell and the simulator, but for the clock. */
export interface ExtensionHouse {
  readonly engine: Engine;
  readonly hub: BusHub;
  readonly clock: Clock;
  readonly logger: Logger;
  /** A real house is being tried on the virtual bus. Write nothing that the real one would find. */
  readonly isSandbox?: boolean;
  /** Loads Lua if these actions need it and it is not there yet. */
  readonly prepare?: (references: References) => Promise<void> | undefined;
}

/** What lives beside an engine: callbacks, virtual devices, rleibd's groups. */
export interface Extension {
  /** Called before the engine starts, so that it misses nothing. If it throws, the house does not start. */
  start(house: ExtensionHouse): Promise<void> | void;
  /** Called once the engine has started and the bus is open. It may throw as `start` does. */
  started?(): Promise<void>;
  /** For SIGHUP, after the configuration. It does not throw. */
  reload?(): Promise<void>;
  /** Whether `settle` may have something to wait for. It costs nothing to ask. */
  readonly isBusy?: boolean;
  /** Resolves when it does nothing more until the clock moves. Whoever moves a virtual clock awaits it. */
  settle?(): Promise<void>;
  /** Called before the engine stops, also after a failed `start`. It does not throw. */
  stop(): Promise<void> | void;
}

/** The extensions of one engine. They start in order, and stop in the reverse order. */
export class Extensions {
  private readonly running: Extension[] = [];

  get isBusy(): boolean {
    return this.running.some(({ isBusy }) => isBusy);
  }

  async start(extensions: readonly Extension[], house: ExtensionHouse): Promise<void> {
    for (const extension of extensions) {
      this.running.push(extension);
      await extension.start(house);
    }
  }

  async started(): Promise<void> {
    for (const extension of this.running) await extension.started?.();
  }

  /** A device reaches the others only through the clock, so one round is enough. */
  async settle(): Promise<void> {
    for (const extension of this.running) if (extension.isBusy) await extension.settle?.();
  }

  async stop(): Promise<void> {
    for (const extension of this.running.splice(0).reverse()) await extension.stop();
  }
}
