import { SECOND } from '../../time/duration';
import type { IndividualAddress } from '../../datapoints/address';
import type { ManagementSession, Reception } from './session';
import type { Segment } from './transport';

// As the standard sets them.
const ACKNOWLEDGEMENT_TIMEOUT = 3 * SECOND;
export const MOST_REPEATS = 3;
/** Less than the 6 s of silence after which a device hangs up. */
const RESPONSE_TIMEOUT = 5 * SECOND;

/** A request of the application layer, and how to tell its response. */
export interface Question<Answer> {
  readonly apdu: Buffer;
  /** Undefined if the APDU answers something else. */
  readonly read: (apdu: Buffer) => Answer | undefined;
}

/** A point-to-point connection to one device, with one request under way at a time. */
export class DeviceConnection {
  /** Whether anything has come from the device, which proves that its address is taken. */
  wasHeard = false;
  /** Whether the device has disconnected: it is busy, has no connections, or has lost patience. */
  hasHungUp = false;
  private nextToSend = 0;
  private nextToHear = 0;
  private verdict: 'acknowledge' | 'refuse' | undefined;
  private onData: ((apdu: Buffer) => void) | undefined;
  private stopListening: (() => void) | undefined;

  constructor(
    private readonly session: ManagementSession,
    private readonly device: IndividualAddress,
  ) {}

  get isOpen(): boolean {
    return this.session.connected.has(this.device);
  }

  /** A device does not answer this, unless it refuses. */
  open(): Promise<Reception> {
    [this.nextToSend, this.nextToHear, this.hasHungUp] = [0, 0, false];
    this.stopListening ??= this.session.listen((source, segment, isBroadcast) => {
      if (source === this.device && !isBroadcast) this.hear(segment);
    });
    return this.session.send(this.device, { kind: 'connect' });
  }

  /** Undefined without a response. `left` hears when the request is on the line. */
  async ask<Answer>({ apdu, read }: Question<Answer>, repeats: number, left?: () => void): Promise<Answer | undefined> {
    const { session } = this;
    let answer: Answer | undefined;
    const isAnswered = (): boolean => answer !== undefined || this.hasHungUp;
    const isTaken = (): boolean => this.verdict === 'acknowledge';
    this.onData = (response) => (answer ??= read(response));
    for (let attempt = 0; attempt <= repeats && !this.hasHungUp; attempt++) {
      this.verdict = undefined;
      const reception = await session.send(this.device, { kind: 'data', number: this.nextToSend, apdu });
      left?.();
      // The response may come before the acknowledgement, and stands in for one that was lost.
      await session.pause(ACKNOWLEDGEMENT_TIMEOUT, () => this.verdict !== undefined || isAnswered());
      if (isTaken() || answer !== undefined) {
        this.nextToSend = (this.nextToSend + 1) % 16;
        await session.pause(RESPONSE_TIMEOUT, isAnswered);
        break;
      }
      if (reception === 'unacknowledged' && !this.wasHeard) break;
    }
    this.onData = undefined;
    return answer;
  }

  /** For a device that takes no connection. */
  async askUnconnected<Answer>({ apdu, read }: Question<Answer>): Promise<Answer | undefined> {
    let answer: Answer | undefined;
    this.onData = (response) => (answer ??= read(response));
    await this.session.send(this.device, { kind: 'unconnected', apdu });
    await this.session.pause(ACKNOWLEDGEMENT_TIMEOUT, () => answer !== undefined);
    this.onData = undefined;
    return answer;
  }

  /** A device has one connection, and ETS cannot have it meanwhile. */
  async close(): Promise<void> {
    this.stopListening?.();
    if (this.isOpen) await this.session.send(this.device, { kind: 'disconnect' });
  }

  /** Ends it without a disconnect, where nobody is there to get one. */
  forget(): void {
    this.stopListening?.();
    this.session.connected.delete(this.device);
  }

  private hear(segment: Segment): void {
    this.wasHeard = true;
    if (segment.kind === 'unconnected') this.onData?.(segment.apdu);
    else if (segment.kind === 'disconnect') {
      this.hasHungUp = true;
      this.session.connected.delete(this.device);
    } else if (segment.kind === 'data') this.hearData(segment.number, segment.apdu);
    else if ('number' in segment && segment.number === this.nextToSend && this.verdict !== 'acknowledge') {
      this.verdict = segment.kind;
    }
  }

  /** The number before the expected one is a repeat, whose acknowledgement was lost. */
  private hearData(number: number, apdu: Buffer): void {
    if (!this.isOpen) return;
    const behind = (this.nextToHear - number) & 0x0f;
    // If this fails the session ends, and tells whoever waits.
    this.session.send(this.device, { kind: behind <= 1 ? 'acknowledge' : 'refuse', number }).catch(() => undefined);
    if (behind > 0) return;
    this.nextToHear = (number + 1) % 16;
    this.onData?.(apdu);
  }
}
