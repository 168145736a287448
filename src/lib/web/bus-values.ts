import type { Telegram } from '../bus/bus';
import type { Clock } from '../time/clock';
import { MINUTE } from '../time/duration';
import { Listeners } from '../base/listeners';
import type { BusHub, Tap } from '../bus/hub';
import type { PendingRead } from '../bus/paced-reader';
import type { GroupAddress } from '../datapoints/address';
import type { Payload } from '../datapoints/datapoint-type';
import type { Quality } from './visu/model';

/** How long an address that did not answer is left in peace. */
const ASK_AGAIN_AFTER = 10 * MINUTE;

export interface Heard {
  readonly payload: Payload;
  /** Rises with every telegram. */
  readonly serial: number;
  quality: Quality;
}

/** The last value on each group address, whether or not the configuration has an object for it. */
export class BusValues {
  readonly onTelegram = new Listeners<[GroupAddress, Heard]>();
  /** The quality of an address's value has changed, while the link stayed as it was. */
  readonly onQuality = new Listeners<[GroupAddress]>();
  readonly onLink = new Listeners<[]>();
  /** Serial numbers start from the clock, so that one from before a restart is seen to be from before. */
  readonly firstSerial: number;
  serial: number;
  isUp = false;
  private readonly heard = new Map<GroupAddress, Heard>();
  /** What clients have wanted, with the time at which the bus was last asked for it. */
  private readonly wanted = new Map<GroupAddress, number>();
  private readonly reads = new Map<GroupAddress, PendingRead>();
  private readonly bus: Tap;
  /** Our own telegrams that have no outcome yet. */
  private readonly underWay = new Map<Telegram, Heard>();
  private readonly stops: (() => void)[];

  /** `remembered` gives what the engine knows of an address that has had no telegram since the start. */
  constructor(
    hub: BusHub,
    private readonly clock: Clock,
    private readonly remembered: (address: GroupAddress) => Omit<Heard, 'serial'> | undefined,
  ) {
    this.serial = this.firstSerial = Math.floor(clock.now());
    // Unlike a tap, a watcher also hears its own telegrams, and hears all in the order in which they happened.
    const stopWatching = hub.watch((telegram, direction) => {
      const { service, destination, payload } = telegram;
      if (service === 'read') return;
      const heard: Heard = {
        payload: typeof payload === 'number' ? payload : Uint8Array.from(payload),
        serial: ++this.serial,
        quality: direction === 'out' && !this.isUp ? 'unsent' : 'known',
      };
      if (direction === 'out') this.underWay.set(telegram, heard);
      this.heard.set(destination, heard);
      this.reads.get(destination)?.cancel();
      this.reads.delete(destination);
      this.onTelegram.emit(destination, heard);
    });
    this.stops = [
      stopWatching,
      hub.watchOutcomes((telegram, error) => this.settle(telegram, error ? 'unsent' : 'known')),
    ];
    this.bus = hub.tap({ passive: true });
    this.bus.open({
      telegram: () => undefined,
      connected: () => this.setLink(true),
      disconnected: () => this.setLink(false),
    });
  }

  get addresses(): Iterable<GroupAddress> {
    return this.heard.keys();
  }

  get(address: GroupAddress): Heard | undefined {
    const heard = this.heard.get(address);
    const remembered = heard ? undefined : this.remembered(address);
    return remembered ? { ...remembered, serial: this.firstSerial } : heard;
  }

  /** Asks the bus for a value that is not known or is stale, and tells whether an answer may be on its way. */
  want(address: GroupAddress): boolean {
    const askedAt = this.wanted.get(address) ?? -Infinity;
    const isInDoubt = (this.get(address)?.quality ?? 'stale') === 'stale';
    const shouldAsk = isInDoubt && this.clock.steady() - askedAt > ASK_AGAIN_AFTER;
    this.wanted.set(address, shouldAsk ? this.clock.steady() : askedAt);
    if (shouldAsk && this.isUp) this.ask(address);
    return this.reads.has(address);
  }

  async close(): Promise<void> {
    for (const read of this.reads.values()) read.cancel();
    for (const stop of this.stops) stop();
    await this.bus.close();
  }

  private setLink(isUp: boolean): void {
    if (isUp === this.isUp) return;
    this.isUp = isUp;
    // Telegrams were missed while the link was down.
    if (isUp) for (const address of this.wanted.keys()) this.ask(address);
    else {
      for (const heard of this.underWay.values()) heard.quality = 'unsent';
      for (const heard of this.heard.values()) if (heard.quality === 'known') heard.quality = 'stale';
    }
    this.onLink.emit();
  }

  private settle(telegram: Telegram, quality: Quality): void {
    const heard = this.underWay.get(telegram);
    this.underWay.delete(telegram);
    if (!heard || heard.quality === quality) return;
    heard.quality = quality;
    this.onQuality.emit(telegram.destination);
  }

  private ask(address: GroupAddress): void {
    if (this.reads.has(address)) return;
    this.reads.set(
      address,
      this.bus.read(address, () => this.reads.delete(address), { isBackground: true }),
    );
  }
}
