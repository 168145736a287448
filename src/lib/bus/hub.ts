import type { Clock, Timer } from '../time/clock';
import { Listeners } from '../base/listeners';
import type { Bus, BusListener, BusStatus, Telegram } from './bus';

export type Direction = 'in' | 'out';

interface Tap {
  readonly isPassive: boolean;
  /** Present while the tap is open. */
  listener?: BusListener;
}

/** Shares one link between the engine, virtual devices and monitors, as if each had its own place on the wire. */
export class BusHub {
  /** Replaced, never changed, so that a tap may open or close while a telegram is handed round. */
  private taps: readonly Tap[] = [];
  private readonly watchers = new Listeners<[Telegram, Direction]>();
  /** What taps have sent, with the taps that have yet to hear it. */
  private local: { telegram: Telegram; hearers: Tap[] }[] = [];
  private delivery: Timer | undefined;
  private state: 'new' | 'open' | 'closed' = 'new';
  private isConnected = false;
  private replacing: Promise<void> = Promise.resolve();

  constructor(
    private link: Bus,
    private readonly clock: Clock,
  ) {}

  open(): void {
    if (this.state !== 'new') return;
    this.state = 'open';
    this.openLink(this.link);
  }

  /** A place on the bus. It hears the link and the other taps. A `passive` one never answers, so it is no peer. */
  tap({ passive = false }: { passive?: boolean } = {}): Bus {
    const tap: Tap = { isPassive: passive };
    const hasPeers = (): boolean => this.link.hasPeers || this.taps.some((other) => other !== tap && !other.isPassive);
    return {
      get hasPeers() {
        return hasPeers();
      },
      open: (listener) => {
        if (!tap.listener) this.taps = [...this.taps, tap];
        tap.listener = listener;
        if (this.isConnected) listener.connected();
      },
      send: (telegram, done) => {
        this.link.send(telegram, done);
        if (this.watchers.size > 0) this.watchers.emit(telegram, 'out');
        if (this.taps.length > (tap.listener ? 1 : 0)) this.sendLocally(telegram, tap);
      },
      status: () => this.status(),
      close: () => {
        tap.listener = undefined;
        this.taps = this.taps.filter((other) => other !== tap);
        return Promise.resolve();
      },
    };
  }

  /** Shows all traffic: `out` is what a tap sent. Returns how to stop. */
  watch(listener: (telegram: Telegram, direction: Direction) => void): () => void {
    return this.watchers.add(listener);
  }

  /** Delivers a telegram at once, as if it came from the link. */
  inject(telegram: Telegram): void {
    if (this.watchers.size > 0) this.watchers.emit(telegram, 'in');
    for (const tap of this.taps) tap.listener?.telegram(telegram);
  }

  /** Closes the link and opens another. What taps send in between waits for the new one. */
  replaceLink(link: Bus): Promise<void> {
    if (this.state === 'closed') return link.close();
    const old = this.link;
    this.link = link;
    if (this.isConnected) this.onDisconnected('the connection is being replaced');
    // One after the other, because a gateway may have only one tunnel.
    this.replacing = Promise.all([this.replacing, old.close()]).then(() => {
      if (this.state === 'open' && this.link === link) this.openLink(link);
    });
    return this.replacing;
  }

  status(): BusStatus {
    return this.link.status();
  }

  async close(): Promise<void> {
    this.state = 'closed';
    this.isConnected = false;
    for (const tap of this.taps) tap.listener = undefined;
    this.taps = [];
    this.local = [];
    this.delivery?.cancel();
    await Promise.all([this.replacing, this.link.close()]);
  }

  private openLink(link: Bus): void {
    link.open({
      telegram: (telegram) => this.inject(telegram),
      connected: () => {
        if (link !== this.link) return;
        this.isConnected = true;
        for (const tap of this.taps) tap.listener?.connected();
      },
      disconnected: (problem) => {
        if (link === this.link) this.onDisconnected(problem);
      },
    });
  }

  private onDisconnected(problem: string): void {
    this.isConnected = false;
    for (const tap of this.taps) tap.listener?.disconnected(problem);
  }

  /** Later, so that an answer never reaches a sender that is still inside `send`. */
  private sendLocally(telegram: Telegram, sender: Tap): void {
    this.local.push({ telegram, hearers: this.taps.filter((tap) => tap !== sender) });
    this.delivery ??= this.clock.after(0, () => this.deliverLocally());
  }

  private deliverLocally(): void {
    const due = this.local;
    this.local = [];
    this.delivery = undefined;
    for (const { telegram, hearers } of due) {
      for (const tap of hearers) tap.listener?.telegram(telegram);
    }
  }
}
