import type { Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import { KnxError, reasonOf } from '../base/errors';
import { FaultLog } from '../log/fault-log';
import { formatGroupAddress } from '../datapoints/address';
import { apduLength, LONGEST_PAYLOAD } from './frames/apdu';
import type { Telegram } from './bus';
import type { BusParts, Link, Outgoing } from './links/link';
import { SendQueue } from './send-queue';
import { Wakeup } from './wakeup';

const LONGEST_DRAIN = 2 * SECOND;
/** More, and one telegram that upsets a gateway would block all others. */
const MOST_RETURNS = 2;
const CLOSED = 'the connection to the bus was closed';

/** Feeds telegrams to whichever link is up, at its pace, and accounts for every one. */
export class Outbox {
  sent = 0;
  failed = 0;
  private readonly queue: SendQueue;
  private readonly faults: FaultLog;
  private link: Link | undefined;
  private interval = 0;
  private pause: Timer | undefined;
  private isPumping = false;
  private isClosed = false;
  private readonly drained = new Wakeup();

  /** `sendInterval` overrides the pace of every link. */
  constructor(
    private readonly parts: BusParts,
    private readonly sendInterval: number | undefined,
  ) {
    this.faults = new FaultLog(parts.logger, parts.clock, 'warn');
    this.queue = new SendQueue(
      parts.clock,
      (outgoing, problem, cause) => {
        // Each lost value gets its own line. Lost read requests change nothing in the house, and come in thousands.
        const isValue = cause === 'stalled' && outgoing.telegram.service !== 'read';
        this.fail(outgoing, problem, isValue ? undefined : cause);
      },
      sendInterval,
    );
  }

  get queued(): number {
    return this.queue.size;
  }

  attach(link: Link, sendInterval: number): void {
    this.link = link;
    this.interval = this.sendInterval ?? sendInterval;
    this.pump();
  }

  detach(): void {
    this.link = undefined;
    this.drained.check();
  }

  send(telegram: Telegram, done: Outgoing['done']): void {
    const outgoing = { telegram, done, returns: 0 };
    if (apduLength(telegram) > 2 + LONGEST_PAYLOAD) {
      this.fail(outgoing, `a telegram carries at most ${LONGEST_PAYLOAD} bytes`, 'too long');
    } else if (this.isClosed) {
      this.fail(outgoing, CLOSED, CLOSED);
    } else if (this.interval === 0 && this.queue.size === 0 && this.link?.ready) {
      this.link.transmit(outgoing);
    } else {
      this.queue.push(outgoing);
      this.pump();
    }
  }

  pump(): void {
    if (this.isPumping) return;
    this.isPumping = true;
    while (this.queue.size > 0 && !this.pause && this.link?.ready) {
      if (this.interval > 0) this.pause = this.parts.clock.after(this.interval, () => this.endPause());
      const outgoing = this.queue.take();
      if (outgoing) this.link.transmit(outgoing);
    }
    this.isPumping = false;
    this.drained.check();
  }

  succeed(outgoing: Outgoing): void {
    this.sent += 1;
    if (outgoing.done) this.tell(outgoing);
  }

  /** Failures with the same `faultKey` share a line in the log. */
  fail(outgoing: Outgoing, problem: string, faultKey?: string): void {
    const message = `Could not send ${describe(outgoing.telegram)}: ${problem}`;
    this.failed += 1;
    if (faultKey === undefined) this.parts.logger.warn(message);
    else this.faults.report(faultKey, message);
    this.tell(outgoing, new KnxError('connection', message));
  }

  takeBack(outgoing: Outgoing): void {
    if (this.isClosed) this.fail(outgoing, CLOSED);
    else if (++outgoing.returns > MOST_RETURNS) this.fail(outgoing, 'the connection broke at every attempt');
    else this.queue.putBack(outgoing);
  }

  /** Gives the link a moment for what is queued, and fails the rest. */
  async close(): Promise<void> {
    await this.drained.until(() => !this.link || this.queue.size === 0, LONGEST_DRAIN);
    this.isClosed = true;
    this.link = undefined;
    this.pause?.cancel();
    for (let outgoing; (outgoing = this.queue.take());) {
      this.fail(outgoing, CLOSED, outgoing.telegram.service === 'read' ? CLOSED : undefined);
    }
  }

  private endPause(): void {
    this.pause = undefined;
    this.pump();
  }

  private tell({ done }: Outgoing, error?: Error): void {
    try {
      done?.(error);
    } catch (thrown) {
      this.faults.report('callback', `A sender failed when told about its telegram: ${reasonOf(thrown)}`);
    }
  }
}

function describe({ service, destination, payload }: Telegram): string {
  const address = formatGroupAddress(destination);
  if (service === 'read') return `a read request for ${address}`;
  const value = typeof payload === 'number' ? payload : `0x${Buffer.from(payload.subarray(0, 16)).toString('hex')}`;
  return `the ${service === 'write' ? 'value' : 'response'} ${value} to ${address}`;
}
