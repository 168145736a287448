import { randomBytes, randomInt } from 'node:crypto';
import type { Clock, Timer } from '../../time/clock';
import { SECOND } from '../../time/duration';
import { HIGHEST_NUMBER, type Nonce, SERIAL_LENGTH } from './wrapper';

const PERIOD = 10 * SECOND;
const SHORTEST_UPDATE_DELAY = 100;
/** The ranges of the delays, in tenths of the latency. The keeper's end before any follower's begin. */
const SPREADS = {
  keeper: { periodic: [0, 3], update: [0, 1] },
  follower: { periodic: [4, 14], update: [2, 12] },
} as const;

export interface TimerEvents {
  /** A timer notify is to be sent. */
  notify(nonce: Nonce): void;
  /** Telegrams may flow. `isAnswered` is false if nobody confirmed the timer. */
  synchronised(isAnswered: boolean): void;
}

/**
 * The millisecond timer that all members of a secure multicast group share, by which they know an old packet.
 * It starts at 0 and only moves forward. It must never come from the date: every router would follow it for good.
 */
export class GroupTimer {
  /** Ours alone, because it is part of the nonce under a key that all share. */
  readonly serial = randomBytes(SERIAL_LENGTH);
  private offset: number;
  private tag = randomInt(0x10000);
  private role: keyof typeof SPREADS = 'follower';
  private events: TimerEvents | undefined;
  private delay: Timer | undefined;
  private isUpdateDue = false;
  /** Our question at the start, until it is answered or given up. */
  private request: { readonly nonce: Nonce; readonly timeout: Timer } | undefined;
  private wasAnswered = false;

  constructor(
    readonly latency: number,
    private readonly clock: Pick<Clock, 'steady' | 'after'>,
  ) {
    this.offset = -clock.steady();
  }

  get value(): number {
    return Math.min(Math.floor(this.clock.steady() + this.offset), HIGHEST_NUMBER);
  }

  get isSynchronised(): boolean {
    return this.events !== undefined && !this.request;
  }

  start(events: TimerEvents): void {
    this.stop();
    this.events = events;
    const nonce = this.nextNonce();
    const longestWait = SHORTEST_UPDATE_DELAY + 3.2 * this.latency;
    this.request = { nonce, timeout: this.clock.after(longestWait, () => this.finishStart('keeper')) };
    events.notify(nonce);
    // Only a timer that is behind gets an answer, and after a reconnect ours is not.
    if (this.wasAnswered) this.finishStart('follower');
  }

  stop(): void {
    this.request?.timeout.cancel();
    this.delay?.cancel();
    this.events = this.request = undefined;
    this.isUpdateDue = false;
  }

  /** For a wrapper that is about to be sent. */
  stamp(): Nonce {
    if (!this.isUpdateDue) this.schedulePeriodic();
    return this.nextNonce();
  }

  /** Whether a wrapper, whose MAC was right, is recent enough. */
  hearWrapper(nonce: Nonce): boolean {
    const behind = this.follow(nonce);
    if (!this.isSynchronised) return false;
    if (behind >= this.latency) this.scheduleUpdate(nonce);
    else if (behind < this.latency / 10 && !this.isUpdateDue) this.schedulePeriodic();
    return behind < this.latency;
  }

  /** Takes a timer notify whose MAC was right. */
  hearNotify(nonce: Nonce): void {
    const behind = this.follow(nonce);
    if (this.request) {
      // With our own number too, it is the echo of the question.
      const { tag, number } = this.request.nonce;
      if (nonce.tag === tag && nonce.number !== number && nonce.serial.equals(this.serial))
        this.finishStart('follower');
    } else if (behind >= this.latency) this.scheduleUpdate(nonce);
    else if (behind < this.latency / 10) {
      this.role = 'follower';
      this.schedulePeriodic();
    }
  }

  /** Takes over a timer that is ahead. Returns how far it was behind. */
  private follow({ number }: Nonce): number {
    const behind = this.value - number;
    if (behind < 0) this.offset = number - this.clock.steady();
    return behind;
  }

  private finishStart(role: keyof typeof SPREADS): void {
    this.request?.timeout.cancel();
    this.request = undefined;
    this.role = role;
    this.wasAnswered = role === 'follower';
    this.schedulePeriodic();
    this.events?.synchronised(this.wasAnswered);
  }

  private nextNonce(): Nonce {
    // Counted and not drawn, so that two packets of one millisecond never share a nonce.
    this.tag = (this.tag + 1) & 0xffff;
    return { number: this.value, serial: this.serial, tag: this.tag };
  }

  private schedulePeriodic(): void {
    this.isUpdateDue = false;
    this.schedule(PERIOD, SPREADS[this.role].periodic, () => this.nextNonce());
  }

  /** The update carries the serial number and tag of the late packet, so that its sender knows it to be fresh. */
  private scheduleUpdate({ serial, tag }: Nonce): void {
    if (this.isUpdateDue) return;
    this.isUpdateDue = true;
    this.schedule(SHORTEST_UPDATE_DELAY, SPREADS[this.role].update, () => ({ number: this.value, serial, tag }));
  }

  private schedule(base: number, [from, to]: readonly [number, number], nonceOf: () => Nonce): void {
    this.delay?.cancel();
    if (!this.events) return;
    this.delay = this.clock.after(base + ((from + Math.random() * (to - from)) * this.latency) / 10, () => {
      this.role = 'keeper';
      this.schedulePeriodic();
      this.events?.notify(nonceOf());
    });
  }
}
