import { KnxError } from '../base/errors';
import type { Logger } from '../log/logger';
import type { LocalTime } from '../time/time-zone';
import type { Datapoints, Definitions } from './datapoint';
import { declareDatapoints, viewOf } from './declare';
import { labelled, labelOf } from './definition';
import type { Device } from './device';
import type { GroupObject } from './group-object';
import { type CronFields, cronTrigger } from '../engine/schedule/cron';
import type { Job } from './jobs';
import {
  afterTrigger,
  atTrigger,
  type Duration,
  everyTrigger,
  type Moment,
  type Trigger,
} from '../engine/schedule/trigger';

/** What `ETS.register` hands to a block. A constructor of your own passes it on to `super`. */
export interface BlockSetup<Params = undefined> {
  readonly name: string;
  readonly desc: string;
  readonly params: Params;
  readonly device: Device;
  readonly datapoints: Map<string, GroupObject>;
}

/**
 * A part of a virtual device: datapoints, and the code that reacts to them and to time.
 * Handlers and jobs are called with the block as `this`, and may be async.
 */
export abstract class FunctionalBlock<Params = undefined> {
  readonly name: string;
  readonly desc: string;
  /** What `register` was given for this instance. */
  readonly params: Params;
  readonly logger: Logger;
  // Private in the language itself, so that no name of a user's subclass collides with it.
  readonly #setup: BlockSetup<Params>;

  constructor(setup: BlockSetup<Params>) {
    if (!(setup as Partial<BlockSetup> | undefined)?.device) {
      throw new KnxError('script', `${new.target.name} cannot be created with new`, {
        hint: `Write ets.register(${new.target.name}, { name }). A constructor must pass its argument to super().`,
      });
    }
    this.#setup = setup;
    ({ name: this.name, desc: this.desc, params: this.params } = setup);
    this.logger = setup.device.log.logger(`${setup.name}: `);
  }

  /** The device's time, which is not the system's in a simulation or a test. */
  get now(): Date {
    return new Date(this.#setup.device.clock.now());
  }

  /** What a clock on the wall shows, in the device's time zone. */
  get localTime(): LocalTime {
    const { clock } = this.#setup.device;
    return clock.zone.localTime(clock.now());
  }

  /** Sets up handlers and jobs. It runs at `register`, and so under `knx device check` too. Nothing is sent yet. */
  init?(): unknown;

  /** The device has started: the place to open a connection, or to send first values. */
  started?(): unknown;

  /** The device is stopping. It may still send. */
  shutdown?(): unknown;

  /** Declares datapoints: `dp = this.datapoints({ ... })`. The result holds those of a parent class too. */
  protected datapoints<const Given extends Definitions<Given>>(definitions: Given): Datapoints<Given> {
    const { name, device, datapoints } = this.#setup;
    const parts = { owner: this, line: device.line, handlers: device.handlers, clock: () => device.clock };
    declareDatapoints(name, definitions, datapoints, parts);
    return viewOf(name, datapoints) as Datapoints<Given>;
  }

  /** Runs after each interval. With `start`, the beat is counted from that moment. */
  protected every(interval: Duration, job: () => unknown, { start }: { readonly start?: Moment } = {}): Job {
    return this.#schedule(() => everyTrigger(interval, start), job);
  }

  /** Runs once, at a date and time. */
  protected at(moment: Moment, job: () => unknown): Job {
    return this.#schedule(() => atTrigger(moment), job);
  }

  /** Runs by the calendar: `'30 6 * * mon-fri'`, or `{ day_of_week: 'mon-fri', hour: 6, minute: 30 }`. */
  protected cron(schedule: string | CronFields, job: () => unknown): Job {
    return this.#schedule(() => cronTrigger(schedule), job);
  }

  /** Runs once, after a delay. */
  protected after(delay: Duration, job: () => unknown): Job {
    return this.#schedule(() => afterTrigger(delay), job);
  }

  /** Waits in an async handler. If the device stops meanwhile, the handler goes no further. */
  protected sleep(delay: Duration): Promise<void> {
    return this.#setup.device.handlers.sleep((wake) => this.after(delay, wake));
  }

  #schedule(readTrigger: () => Trigger, job: () => unknown): Job {
    const { name: block, device } = this.#setup;
    const handler = device.handlers.guard(`${labelOf(block)}: the job`, job, this);
    let trigger: Trigger;
    try {
      trigger = readTrigger();
    } catch (error) {
      throw labelled(labelOf(block), error);
    }
    return device.jobs.add({ block, name: job.name, trigger, handler });
  }
}
