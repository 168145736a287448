import { fileURLToPath } from 'node:url';
import { KnxError } from '../base/errors';
import { isAtLeast, Logger } from '../log/logger';
import { TimeZone } from '../time/time-zone';
import { VirtualClock } from '../time/virtual-clock';
import type { Service, Telegram } from '../bus/bus';
import { createBus } from '../bus/create-bus';
import { BusHub } from '../bus/hub';
import { simulationScopes } from '../client/simulation-scope';
import { formatGroupAddress, type GroupAddress, parseIndividualAddress } from '../datapoints/address';
import type { DatapointType, Value } from '../datapoints/datapoint-type';
import { attachDevices, type RunningDevices } from './extension';
import type { Datapoint } from './datapoint';
import { type Assignable, labelled, labelOf, refuseUnknownKeys, unknownName } from './definition';
import { datumFrom } from './group-object';
import { loadDevices } from './load';
import { type Duration, millisecondsOf } from '../engine/schedule/trigger';
import type { Stack } from './stack';

export interface BenchOptions {
  /** Where the clock starts, in local time. The default is a Monday, `2027-01-04 12:00`. */
  readonly from?: string;
  /** Such as `Europe/Paris`. The default is UTC, so that a test gives the same result everywhere. */
  readonly timeZone?: string;
  /** By default, a call rejects if a device has logged an error, such as a handler that threw. */
  readonly allowErrors?: boolean;
}

const OTHER_DEVICE = parseIndividualAddress('15.15.254');

/** Devices on a virtual line and a virtual clock, for tests under any runner. It opens nothing that needs closing. */
export class DeviceBench {
  /** What the devices have logged, from level info: `info: timer: switching off`. */
  readonly log: string[] = [];
  private readonly clock: VirtualClock;
  private readonly hub: BusHub;
  private readonly running: RunningDevices;
  private sent: Telegram[] = [];
  private errors: string[] = [];

  private constructor(
    private readonly stacks: readonly Stack[],
    options: BenchOptions,
  ) {
    refuseUnknownKeys(options, ['from', 'timeZone', 'allowErrors']);
    const zone = TimeZone.named(options.timeZone ?? 'UTC');
    const clock = (this.clock = new VirtualClock(zone.parse(options.from ?? '2027-01-04 12:00'), zone));
    const logger = new Logger({
      accepts: (level, topic) => topic === 'device' && isAtLeast(level, 'info'),
      write: (level, _topic, message) => {
        this.log.push(`${level}: ${message}`);
        if (level === 'error' && !options.allowErrors) this.errors.push(message);
      },
    });
    this.hub = new BusHub(createBus({ url: 'virtual:' }, { clock, logger }), clock);
    this.hub.watch((telegram, direction) => direction === 'out' && this.sent.push(telegram));
    this.running = attachDevices(stacks, { hub: this.hub, clock, logger });
    this.hub.open();
  }

  /** Runs a device file afresh and starts its devices. */
  static async load(file: string | URL, options: BenchOptions = {}): Promise<DeviceBench> {
    return DeviceBench.start(
      await onBench(() => loadDevices(typeof file === 'string' ? file : fileURLToPath(file))),
      options,
    );
  }

  /** Starts devices that the test has built. */
  static async start(stacks: Stack | readonly Stack[], options: BenchOptions = {}): Promise<DeviceBench> {
    const bench = new DeviceBench([stacks].flat(), options);
    await bench.runUntil(bench.clock.now());
    return bench;
  }

  get now(): Date {
    return new Date(this.clock.now());
  }

  /** A datapoint, to look at or to assign to. */
  dp(block: string, name: string): Datapoint {
    const blocks = new Map(this.stacks.flatMap(({ device }) => [...device.blocks]));
    const datapoints = blocks.get(block)?.datapoints;
    if (!datapoints) throw unknownName('block', block, blocks.keys());
    const datapoint = datapoints.get(name);
    if (!datapoint) throw labelled(labelOf(block), unknownName('datapoint', name, datapoints.keys()));
    return datapoint;
  }

  /** Another device writes to an address. The type is that of the datapoint woven to it. */
  async write(gad: string, value: Assignable<string>): Promise<void> {
    await this.inject('write', gad, value);
  }

  /** Another device answers a read request. */
  async respond(gad: string, value: Assignable<string>): Promise<void> {
    await this.inject('response', gad, value);
  }

  /** Another device asks for a value. Resolves to the answer, which `takeSent` then leaves out, or to undefined. */
  async read(gad: string): Promise<Value | undefined> {
    const before = this.sent.length;
    await this.inject('read', gad);
    const index = this.sent.findIndex(({ service }, position) => position >= before && service === 'response');
    const [answer] = index < 0 ? [] : this.sent.splice(index, 1);
    if (!answer) return undefined;
    const type = this.typeAt(answer.destination);
    return type.toValue(type.decode(answer.payload) ?? type.zero);
  }

  /** Lets time pass. Jobs run at their moments, and async handlers are waited for. */
  async advance(duration: Duration): Promise<void> {
    await this.runUntil(this.clock.now() + millisecondsOf(duration));
  }

  /** What the devices have sent since the last call: `write 1/1/1 off`, `read 1/2/1`. */
  takeSent(): string[] {
    const { sent } = this;
    this.sent = [];
    return sent.map(({ service, destination, payload }) => {
      const type = this.typeAt(destination);
      const datum = service === 'read' ? undefined : type.decode(payload);
      return `${service} ${formatGroupAddress(destination)}${datum === undefined ? '' : ` ${type.format(datum)}`}`;
    });
  }

  /** Calls the `shutdown` hooks. */
  async stop(): Promise<void> {
    await onBench(() => this.running.close());
    this.throwErrors();
  }

  private inject(service: Service, gad: string, value?: Assignable<string>): Promise<void> {
    const named = this.stacks.find(({ device }) => device.gadMap.gadOf(gad)) ?? this.stacks[0];
    const destination = named?.device.gadMap.resolve(gad) ?? 0;
    const type = this.typeAt(destination);
    const payload = service === 'read' ? 0 : type.encode(datumFrom(type, value as Value, () => this.clock));
    onBench(() => this.hub.inject({ service, source: OTHER_DEVICE, destination, payload }));
    return this.runUntil(this.clock.now());
  }

  private typeAt(address: GroupAddress): DatapointType {
    const [object] = this.stacks.flatMap(({ device }) => device.line.at(address));
    if (object) return object.type;
    throw new KnxError('value', `No datapoint is woven to ${formatGroupAddress(address)}`);
  }

  private async runUntil(end: number): Promise<void> {
    await onBench(async () => {
      do if (this.running.isBusy) await this.running.settle();
      while (this.clock.step(end));
    });
    this.throwErrors();
  }

  private throwErrors(): void {
    const { errors } = this;
    this.errors = [];
    if (errors.length > 0) throw new KnxError('script', errors.join('\n'));
  }
}

/** A bench has no engine, and its devices must not find the real one. */
function onBench<Result>(work: () => Result): Result {
  return simulationScopes.run({}, work);
}
