import path from 'node:path';
import type { Clock } from '../time/clock';
import { LOG_LEVELS, type LogLevel, type Logger, parseLogLevel } from '../log/logger';
import { SystemClock } from '../time/system-clock';
import { formatIndividualAddress, parseIndividualAddress } from '../datapoints/address';
import { asText, labelled, readChoice, refuseUnknownKeys } from './definition';
import { Device } from './device';
import { currentLoading } from './loading';
import { describeJobs, type JobDescription, jobTable } from './tables';

export interface StackOptions {
  /** The source of its telegrams, such as `1.2.3`. With the default, `0.0.0`, the link fills in its own. */
  readonly individualAddress?: string;
  /** For the log. The default is the name of the file. */
  readonly name?: string;
  /** The bus of a device that runs by itself, unless `--bus` or `KNX_BUS` names another. */
  readonly bus?: string;
  /** For a device that runs by itself. The default is `info`. */
  readonly logLevel?: LogLevel;
}

/** A virtual device: one individual address on the bus, and the blocks that an `ETS` registers with it. */
export class Stack {
  /** For `ETS` and for what runs devices. It is no part of the stable interface. */
  readonly device: Device;
  readonly bus: string | undefined;
  readonly logLevel: LogLevel | undefined;
  readonly logger: Logger;
  /** Kept, so that a `mainLoop` which comes too late for its loader opens no bus of its own. */
  private readonly loading = currentLoading();
  private readonly stopping = new AbortController();

  constructor(options: StackOptions = {}) {
    const { loading } = this;
    try {
      refuseUnknownKeys(options, ['individualAddress', 'name', 'bus', 'logLevel']);
      const { individualAddress = '0.0.0', logLevel } = options;
      const name = options.name ?? loading?.name ?? path.parse(process.argv[1] ?? 'device').name;
      this.device = new Device(name, parseIndividualAddress(asText(individualAddress)));
      this.logLevel = logLevel && (parseLogLevel(logLevel) ?? readChoice('log level', logLevel, LOG_LEVELS));
    } catch (error) {
      throw labelled('Stack', error);
    }
    this.bus = options.bus;
    this.logger = this.device.log.logger(`${this.name}: `);
    loading?.built(this);
  }

  get name(): string {
    return this.device.name;
  }

  get individualAddress(): string {
    return formatIndividualAddress(this.device.address);
  }

  /** What the blocks have scheduled. Before the device runs, the next runs are as if it started now. */
  get jobs(): JobDescription[] {
    return describeJobs(this.device, this.clock);
  }

  printJobs(): void {
    print(jobTable(this.device, this.clock));
  }

  /**
   * In a plain script, runs the device until SIGINT, SIGTERM or `stop`.
   * In a file that a knx command or a test bench loads, it hands the device over and resolves at once.
   */
  async mainLoop(): Promise<void> {
    if (this.loading) {
      this.loading.adopt(this);
      return;
    }
    const stop = (): void => this.stop();
    process.once('SIGINT', stop).once('SIGTERM', stop);
    try {
      const { startDevices, runUntil } = await import('./standalone');
      await runUntil(this.stopping.signal, startDevices([this]));
    } finally {
      process.off('SIGINT', stop).off('SIGTERM', stop);
    }
  }

  /** Ends the `mainLoop` of a plain script. */
  stop(): void {
    this.stopping.abort();
  }

  private get clock(): Clock {
    return this.device.isAttached ? this.device.clock : new SystemClock();
  }
}

/** A command that loads the file decides where its tables go. */
export function print(table: string): void {
  const loading = currentLoading();
  if (loading) loading.print(`${table}\n`);
  else process.stdout.write(`${table}\n\n`);
}
