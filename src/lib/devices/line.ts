import type { Clock, Timer } from '../time/clock';
import { FaultLog } from '../log/fault-log';
import type { Logger } from '../log/logger';
import type { SendDone, Telegram } from '../bus/bus';
import type { Tap } from '../bus/hub';
import type { PendingRead } from '../bus/paced-reader';
import { formatIndividualAddress, type GroupAddress, type IndividualAddress } from '../datapoints/address';
import { CAUSE, type TracedTelegram } from '../engine/cause';
import type { GroupObject } from './group-object';
import type { Handlers } from '../automation/device-runtime';

/** As in pKNyX. */
const FIRST_READ_AFTER = 250;

interface Echo {
  readonly telegram: TracedTelegram;
  readonly sender: GroupObject | undefined;
}

/** Joins the group objects of one device to the bus and to each other. Off the bus, it carries nothing. */
export class DeviceLine {
  private readonly objects = new Map<GroupAddress, GroupObject[]>();
  private readonly warnings: FaultLog;
  private link: { readonly bus: Tap; readonly clock: Clock } | undefined;
  private echoes: Echo[] = [];
  private delivery: Timer | undefined;
  private firstRead: Timer | undefined;
  private reads: PendingRead[] = [];

  constructor(
    private readonly address: IndividualAddress,
    private readonly handlers: Handlers,
    logger: Logger,
  ) {
    this.warnings = new FaultLog(logger, handlers.time, 'warn');
  }

  /** The woven addresses in ascending order, each with its objects. */
  get woven(): [GroupAddress, readonly GroupObject[]][] {
    return [...this.objects].sort(([a], [b]) => a - b);
  }

  at(address: GroupAddress): readonly GroupObject[] {
    return this.objects.get(address) ?? [];
  }

  add(address: GroupAddress, object: GroupObject): void {
    const others = this.objects.get(address);
    if (others) others.push(object);
    else this.objects.set(address, [object]);
  }

  connect(bus: Tap, clock: Clock): void {
    this.link = { bus, clock };
  }

  disconnect(): void {
    this.link = undefined;
    this.echoes = [];
    this.delivery?.cancel();
    this.stopReading();
  }

  send({ service, destination, payload }: Telegram, sender?: GroupObject, done?: SendDone): void {
    if (!this.link) {
      done?.();
      return;
    }
    const priority = sender?.priority ?? 'low';
    const telegram = { service, source: this.address, destination, payload, priority, [CAUSE]: this.handlers.cause };
    this.link.bus.send(telegram, done);
    if (this.at(destination).every((object) => object === sender)) return;
    // Later, as on a wire: a handler runs to its end before another block hears what it has sent.
    this.echoes.push({ telegram, sender });
    this.delivery ??= this.link.clock.after(0, () => this.deliverEchoes());
  }

  /** A telegram from the bus. */
  hear(telegram: Telegram): void {
    if (!this.objects.has(telegram.destination)) return;
    // 0.0.0 is nobody's own: the engine and every device without an address send with it.
    if (telegram.source !== this.address || this.address === 0) {
      this.deliver(telegram);
      return;
    }
    const address = formatIndividualAddress(this.address);
    this.warnings.report(
      'own address',
      `Dropped a telegram from ${address}, this device's own address. If another device has it too, change one of them.`,
    );
  }

  /** One request for each address that has an object with flag I, one after another. */
  readInitialValues(): void {
    const wanted = this.woven.filter(([, objects]) =>
      objects.some(({ flags }) => flags?.readOnConnect && flags.communicate),
    );
    this.stopReading();
    if (wanted.length === 0) return;
    this.firstRead = this.link?.clock.after(FIRST_READ_AFTER, () => {
      this.reads = wanted.flatMap(([address]) => this.read(address, undefined, { isBackground: true }) ?? []);
    });
  }

  read(destination: GroupAddress, sender?: GroupObject, { isBackground = false } = {}): PendingRead | undefined {
    const send = (done: SendDone): void =>
      this.send({ service: 'read', source: this.address, destination, payload: 0 }, sender, done);
    if (this.link?.bus.status().state === 'connected')
      return this.link.bus.read(destination, undefined, { isBackground, send });
    // The device's own objects can answer without a bus.
    send(() => undefined);
    return undefined;
  }

  stopReading(): void {
    this.firstRead?.cancel();
    for (const read of this.reads.splice(0)) read.cancel();
  }

  private deliverEchoes(): void {
    const due = this.echoes;
    this.echoes = [];
    this.delivery = undefined;
    for (const { telegram, sender } of due) this.deliver(telegram, sender);
  }

  private deliver(telegram: TracedTelegram, sender?: GroupObject): void {
    for (const object of this.at(telegram.destination)) if (object !== sender) object.hear(telegram);
  }
}
