import type { Clock, Timer } from '../time/clock';
import { Listeners } from '../base/listeners';
import type { GroupAddress, IndividualAddress } from '../datapoints/address';
import type { Bus, BusListener, BusStatus, FrameBus, FrameDone, SendDone, Telegram, Wait } from './bus';
import type { Frame } from './frames/frame';
import { telegramOf } from './frames/group-telegram';
import { refusalOf } from './management/transport';
import { PacedReader, type PendingRead, type ReadDone, type ReadOptions } from './paced-reader';
import { SendError } from './send-error';

export type Direction = 'in' | 'out';

/** A stand-in for a bus need not have frames. */
type Uplink = Pick<FrameBus, keyof Bus> & Partial<Omit<FrameBus, keyof Bus>>;

/** A place on a hub's bus. */
export interface Tap extends Bus {
  /** Asks for the value of an address, in turn with everybody else on the hub. */
  read(address: GroupAddress, done?: ReadDone, options?: ReadOptions): PendingRead;
}

/** What the hub keeps of a tap. */
interface Seat {
  readonly isPassive: boolean;
  /** Present while the tap is open. */
  listener?: BusListener;
}

/** Shares one link between the engine, virtual devices and monitors, as if each had its own place on the wire. */
export class BusHub {
  /** Replaced, never changed, so that a tap may open or close while a telegram is handed round. */
  private taps: readonly Seat[] = [];
  private readonly watchers = new Listeners<[Telegram, Direction, Bus?]>();
  private readonly outcomeWatchers = new Listeners<[Telegram, SendError | undefined]>();
  private readonly frameWatchers = new Listeners<[Frame]>();
  private readonly linkWatchers = new Listeners<[problem?: string]>();
  private readonly repeatWatchers = new Listeners<[Telegram]>();
  private readonly closers = new Listeners<[]>();
  /** What taps have sent, with the taps that have yet to hear it. */
  private local: { telegram: Telegram; sender: Tap; hearers: Seat[] }[] = [];
  private readonly reader: PacedReader;
  private delivery: Timer | undefined;
  private state: 'new' | 'open' | 'closed' = 'new';
  private isConnected = false;
  private replacing: Promise<void> = Promise.resolve();

  constructor(
    private link: Uplink,
    private readonly clock: Clock,
  ) {
    this.reader = new PacedReader(clock, () => this.hasLine);
  }

  /** Our own address on the link that is up, if the link knows it. */
  get address(): IndividualAddress | undefined {
    return this.link.address;
  }

  /** False on a virtual bus. */
  get hasLine(): boolean {
    return this.link.hasPeers;
  }

  open(): void {
    if (this.state !== 'new') return;
    this.state = 'open';
    this.openLink(this.link);
  }

  /** A place on the bus. It hears the link and the other taps. A `passive` one never answers, so it is no peer. */
  tap({ passive = false }: { passive?: boolean } = {}): Tap {
    const tap: Seat = { isPassive: passive };
    const hasPeers = (): boolean => this.link.hasPeers || this.taps.some((other) => other !== tap && !other.isPassive);
    const bus: Tap = {
      get hasPeers() {
        return hasPeers();
      },
      open: (listener) => {
        if (!tap.listener) this.taps = [...this.taps, tap];
        tap.listener = listener;
        if (this.isConnected) listener.connected();
      },
      send: (telegram, done, wait) => {
        // What fails at once has not happened, so nobody hears it.
        if (wait?.milliseconds === 0 && !this.isConnected) {
          this.link.send(telegram, this.announcing(telegram, done), wait);
          return;
        }
        if (this.outcomeWatchers.size > 0) this.sendWatched(bus, telegram, done, wait);
        else {
          this.link.send(telegram, done, wait);
          if (this.watchers.size > 0) this.watchers.emit(telegram, 'out', bus);
        }
        const mayAnswer = telegram.service === 'response' && this.reader.isAsking;
        if (mayAnswer || this.taps.length > (tap.listener ? 1 : 0)) this.sendLocally(telegram, bus, tap);
      },
      read: (address, done, options) => this.reader.read(bus, address, done, options),
      status: () => this.status(),
      close: () => {
        tap.listener = undefined;
        this.taps = this.taps.filter((other) => other !== tap);
        return Promise.resolve();
      },
    };
    return bus;
  }

  /** Shows all traffic: `out` is what the tap `sender` sent. Returns how to stop. */
  watch(listener: (telegram: Telegram, direction: Direction, sender?: Bus) => void): () => void {
    return this.watchers.add(listener);
  }

  /** Tells of each telegram that a tap sent when it has left, or why it never will. Returns how to stop. */
  watchOutcomes(listener: (telegram: Telegram, error: SendError | undefined) => void): () => void {
    return this.outcomeWatchers.add(listener);
  }

  /** Shows every frame from the link, group telegrams included. Returns how to stop. */
  watchFrames(listener: (frame: Frame) => void): () => void {
    return this.frameWatchers.add(listener);
  }

  /** Shows the telegrams that were dropped as repeats. Returns how to stop. */
  watchRepeats(listener: (telegram: Telegram) => void): () => void {
    return this.repeatWatchers.add(listener);
  }

  /** Tells that the link is up, or with a problem that it is down. Unlike a tap, it costs a send nothing. */
  watchLink(listener: (problem?: string) => void): () => void {
    return this.linkWatchers.add(listener);
  }

  /** Sends a frame for device management. Taps do not hear it. */
  sendFrame(frame: Frame, done?: FrameDone): void {
    if (this.link.sendFrame) this.link.sendFrame(frame, done);
    else done?.(new SendError('refused', 'This bus carries only group telegrams'));
  }

  /** Delivers a telegram at once, as if it came from the link. */
  inject(telegram: Telegram): void {
    if (this.watchers.size > 0) this.watchers.emit(telegram, 'in');
    for (const tap of this.taps) tap.listener?.telegram(telegram);
    this.reader.heard(telegram);
  }

  /** Closes the link and opens another. What was waiting for the old one, or is sent in between, waits for the new. */
  replaceLink(link: Uplink): Promise<void> {
    if (this.state === 'closed') return link.close();
    this.closers.emit();
    const old = this.link;
    this.link = link;
    old.handOver?.(link);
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

  /** The last chance to send something, before the hub closes or leaves its link. Returns how to stop. */
  beforeClosing(listener: () => void): () => void {
    return this.closers.add(listener);
  }

  async close(): Promise<void> {
    this.closers.emit();
    this.state = 'closed';
    this.isConnected = false;
    for (const tap of this.taps) tap.listener = undefined;
    this.taps = [];
    this.local = [];
    this.delivery?.cancel();
    this.reader.disconnected();
    await Promise.all([this.replacing, this.link.close()]);
  }

  /** Watchers see a telegram before its outcome, also if the link tells that at once. */
  private sendWatched(sender: Bus, telegram: Telegram, done: SendDone | undefined, wait: Wait | undefined): void {
    const early: (SendError | undefined)[] = [];
    let isShown = false;
    const tell: SendDone = (error) => {
      if (isShown) this.outcomeWatchers.emit(telegram, error);
      else early.push(error);
      done?.(error);
    };
    this.link.send(telegram, tell, wait);
    this.watchers.emit(telegram, 'out', sender);
    isShown = true;
    for (const error of early) this.outcomeWatchers.emit(telegram, error);
  }

  private announcing(telegram: Telegram, done: SendDone | undefined): SendDone {
    return (error) => {
      this.outcomeWatchers.emit(telegram, error);
      done?.(error);
    };
  }

  private openLink(link: Uplink): void {
    link.open({
      frame: (frame) => {
        if (this.frameWatchers.size > 0) this.frameWatchers.emit(frame);
        const refusal = frame.isGroup ? undefined : refusalOf(frame, link.address);
        if (refusal) link.sendFrame?.(refusal);
      },
      repeat: (frame) => {
        const telegram = telegramOf(frame);
        if (telegram) this.repeatWatchers.emit(telegram);
      },
      telegram: (telegram) => this.inject(telegram),
      connected: () => {
        if (link !== this.link) return;
        this.isConnected = true;
        this.linkWatchers.emit();
        this.reader.connected();
        for (const tap of this.taps) tap.listener?.connected();
      },
      disconnected: (problem) => {
        if (link === this.link) this.onDisconnected(problem);
      },
    });
  }

  private onDisconnected(problem: string): void {
    this.isConnected = false;
    this.linkWatchers.emit(problem);
    for (const tap of this.taps) tap.listener?.disconnected(problem);
    this.reader.disconnected();
  }

  /** Later, so that an answer never reaches a sender that is still inside `send`. */
  private sendLocally(telegram: Telegram, sender: Tap, seat: Seat): void {
    this.local.push({ telegram, sender, hearers: this.taps.filter((other) => other !== seat) });
    this.delivery ??= this.clock.after(0, () => this.deliverLocally());
  }

  private deliverLocally(): void {
    const due = this.local;
    this.local = [];
    this.delivery = undefined;
    for (const { telegram, sender, hearers } of due) {
      for (const tap of hearers) tap.listener?.telegram(telegram);
      this.reader.heard(telegram, sender);
    }
  }
}
