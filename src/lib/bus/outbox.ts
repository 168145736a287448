import type { Timer } from '../time/clock';
import { formatDuration, SECOND } from '../time/duration';
import { reasonOf } from '../base/errors';
import { FaultLog } from '../log/fault-log';
import { formatGroupAddress, formatIndividualAddress, type GroupAddress } from '../datapoints/address';
import type { Bus, FrameDone, SendDone, Telegram, Wait } from './bus';
import { type Frame, LONGEST_TPDU } from './frames/frame';
import { frameOf } from './frames/group-telegram';
import type { BusParts, Link, Outgoing } from './links/link';
import { SendError, type SendFailure } from './send-error';
import { LONGEST_QUEUE, LONGEST_STALL, LONGEST_TURN, SendQueue } from './send-queue';
import { Wakeup } from './wakeup';

const LONGEST_DRAIN = 2 * SECOND;
/** More, and one telegram that upsets a gateway would block all others. */
const MOST_RETURNS = 2;
const CLOSED = 'the connection to the bus was closed';
const NOT_CONNECTED = 'the bus is not connected';
const NO_WAIT: Wait = { milliseconds: 0 };

/** Feeds frames to whichever link is up, at its pace, and accounts for every telegram. */
export class Outbox {
  sent = 0;
  failed = 0;
  private readonly queue: SendQueue;
  private readonly faults: FaultLog;
  /** For each address, the `latestOnly` write that has no outcome yet and that nothing has overtaken. */
  private readonly latest = new Map<GroupAddress, Outgoing>();
  private link: Link | undefined;
  /** Also true while one link hands over to another. */
  private isConnected = false;
  private connectedAt = -Infinity;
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
      (outgoing, cause) => {
        if (cause === 'expired') this.expire(outgoing);
        else this.fail(outgoing, 'refused', `more than ${LONGEST_QUEUE} telegrams were waiting`, cause);
      },
      sendInterval,
    );
  }

  get queued(): number {
    return this.queue.size;
  }

  attach(link: Link, sendInterval: number): void {
    if (!this.isConnected) this.connectedAt = this.parts.clock.steady();
    this.isConnected = true;
    this.link = link;
    this.interval = this.sendInterval ?? sendInterval;
    this.pump();
  }

  /** Holds everything back until the next `attach`, which is soon. */
  suspend(): void {
    this.link = undefined;
    this.drained.check();
  }

  /** The link has gone down. */
  detach(): void {
    this.isConnected = false;
    this.suspend();
    for (const outgoing of this.queue.extract(cannotOutlastOutage)) this.giveUpInOutage(outgoing);
  }

  send(telegram: Telegram, done: SendDone | undefined, wait: Wait | undefined): void {
    const outgoing = this.outgoing(frameOf(telegram), telegram, done, wait);
    if (outgoing.frame.tpdu.length > LONGEST_TPDU) {
      this.fail(outgoing, 'refused', `a telegram carries at most ${LONGEST_TPDU - 2} bytes`, 'too long');
    } else if (this.admits(outgoing)) {
      const earlier = telegram.service === 'write' ? this.takeLatest(telegram.destination) : undefined;
      if (wait?.latestOnly && telegram.service === 'write') this.latest.set(telegram.destination, outgoing);
      this.enqueue(outgoing);
      if (earlier) this.overtake(earlier);
    }
  }

  refuse(telegram: Telegram, done: SendDone | undefined, problem: string): void {
    this.fail(this.outgoing(frameOf(telegram), telegram, done), 'refused', problem, `${telegram.destination} refused`);
  }

  sendFrame(frame: Frame, done: FrameDone | undefined): void {
    const outgoing = this.outgoing(frame, undefined, done, NO_WAIT);
    if (this.admits(outgoing)) this.enqueue(outgoing);
  }

  /** Somebody else on the bus has sent this. */
  heard({ service, destination }: Telegram): void {
    const earlier = service === 'read' ? undefined : this.takeLatest(destination);
    if (earlier) this.overtake(earlier);
  }

  pump(): void {
    if (this.isPumping) return;
    this.isPumping = true;
    for (let outgoing; !this.pause && this.link?.ready && (outgoing = this.queue.take());) {
      const now = this.parts.clock.steady();
      if (outgoing.wait && now > this.queue.deadlineOf(outgoing)) this.expire(outgoing);
      else if (this.isOutOfDate(outgoing, now)) this.supersede(outgoing);
      else {
        if (this.interval > 0) this.pause = this.parts.clock.after(this.interval, () => this.endPause());
        this.link.transmit(outgoing);
      }
    }
    this.isPumping = false;
    this.drained.check();
  }

  succeed(outgoing: Outgoing, isUnacknowledged: boolean): void {
    const { telegram } = outgoing;
    this.queue.moved();
    if (telegram) this.sent += 1;
    if (isUnacknowledged && telegram?.service === 'write') {
      const message = `Sent ${describe(outgoing)}, but no device on the KNX line acknowledged it`;
      this.faults.report(`${telegram.destination} unacknowledged`, message);
    }
    this.finish(outgoing, undefined, isUnacknowledged);
  }

  /** Failures with the same `faultKey` share a line in the log. */
  fail(outgoing: Outgoing, reason: SendFailure, problem: string, faultKey?: string): void {
    const message = `Could not send ${describe(outgoing)}: ${problem}`;
    if (outgoing.telegram) {
      this.failed += 1;
      if (faultKey === undefined) this.parts.logger.warn(message);
      else this.faults.report(faultKey, message);
    }
    this.finish(outgoing, new SendError(reason, message, problem), false);
  }

  /** From a link that went down while it held the frame. */
  takeBack(outgoing: Outgoing): void {
    if (this.isClosed) this.fail(outgoing, 'closed', CLOSED);
    else if (cannotOutlastOutage(outgoing)) this.giveUpInOutage(outgoing);
    else if (++outgoing.returns > MOST_RETURNS) this.fail(outgoing, 'refused', 'the connection broke at every attempt');
    else this.queue.putBack(outgoing);
  }

  /** Lets another bus send the telegrams that are waiting, each within what is left of its time. */
  handOver(successor: Bus): void {
    const now = this.parts.clock.steady();
    for (const outgoing of this.queue.extract(({ telegram }) => telegram !== undefined)) {
      const { telegram, done, wait } = outgoing;
      const milliseconds = Math.max(0, this.queue.deadlineOf(outgoing) - now);
      if (telegram) successor.send(telegram, done, { ...wait, milliseconds });
    }
  }

  /** Gives the link a moment for what is queued, and fails the rest. */
  async close(): Promise<void> {
    await this.drained.until(() => !this.link || this.queue.size === 0, LONGEST_DRAIN);
    this.isClosed = true;
    this.link = undefined;
    this.pause?.cancel();
    for (let outgoing; (outgoing = this.queue.take());) {
      this.fail(outgoing, 'closed', CLOSED, outgoing.telegram?.service === 'read' ? CLOSED : undefined);
    }
  }

  private outgoing(frame: Frame, telegram?: Telegram, done?: FrameDone, wait?: Wait): Outgoing {
    return { frame, telegram, done, wait, calledAt: this.parts.clock.steady(), returns: 0, isOvertaken: false };
  }

  /** Fails what has no chance. */
  private admits(outgoing: Outgoing): boolean {
    if (this.isClosed) this.fail(outgoing, 'closed', CLOSED, CLOSED);
    else if (!this.isConnected && cannotOutlastOutage(outgoing)) this.giveUpInOutage(outgoing);
    else return true;
    return false;
  }

  private enqueue(outgoing: Outgoing): void {
    if (this.interval === 0 && this.queue.size === 0 && this.link?.ready) this.link.transmit(outgoing);
    else {
      this.queue.push(outgoing);
      this.pump();
    }
  }

  private takeLatest(address: GroupAddress): Outgoing | undefined {
    const outgoing = this.latest.size > 0 ? this.latest.get(address) : undefined;
    if (outgoing) this.latest.delete(address);
    return outgoing;
  }

  /** On a working link every value goes out in its turn: "on" and then "off" may be a pulse. */
  private overtake(outgoing: Outgoing): void {
    outgoing.isOvertaken = true;
    if (this.hasMetOutage(outgoing) && this.queue.remove(outgoing)) this.supersede(outgoing);
  }

  private isOutOfDate(outgoing: Outgoing, now: number): boolean {
    const wasHeldUp = this.hasMetOutage(outgoing) || now - outgoing.calledAt > LONGEST_STALL;
    return wasHeldUp && (outgoing.isOvertaken || outgoing.wait?.isObsolete?.() === true);
  }

  private hasMetOutage({ calledAt }: Outgoing): boolean {
    return !this.isConnected || calledAt < this.connectedAt;
  }

  private giveUpInOutage(outgoing: Outgoing): void {
    if (outgoing.isOvertaken) this.supersede(outgoing);
    else this.fail(outgoing, 'expired', NOT_CONNECTED, NOT_CONNECTED);
  }

  /** That is no fault, so it is neither counted nor warned of. */
  private supersede(outgoing: Outgoing): void {
    const why = 'a later value came while it waited';
    const message = `Did not send ${describe(outgoing)}: ${why}`;
    this.parts.logger.debug(message);
    this.finish(outgoing, new SendError('superseded', message, why), false);
  }

  private expire(outgoing: Outgoing): void {
    const { wait, telegram } = outgoing;
    const time = formatDuration(wait ? Math.round(wait.milliseconds) || LONGEST_TURN : LONGEST_STALL);
    const problem = this.hasMetOutage(outgoing)
      ? `the bus could not be reached for ${time}`
      : `the telegrams before it took more than ${time}`;
    // Each lost value gets its own line. Lost read requests change nothing in the house, and come in thousands.
    this.fail(outgoing, 'expired', problem, telegram?.service === 'read' ? 'expired' : undefined);
  }

  private endPause(): void {
    this.pause = undefined;
    this.pump();
  }

  private finish(outgoing: Outgoing, error: SendError | undefined, isUnacknowledged: boolean): void {
    const { frame, wait, done } = outgoing;
    if (wait?.latestOnly && this.latest.get(frame.destination) === outgoing) this.latest.delete(frame.destination);
    try {
      done?.(error, isUnacknowledged);
    } catch (thrown) {
      this.faults.report('callback', `A sender failed when told about its telegram: ${reasonOf(thrown)}`);
    }
  }
}

function cannotOutlastOutage({ wait, isOvertaken }: Outgoing): boolean {
  return isOvertaken || (wait !== undefined && wait.milliseconds <= 0);
}

function describe({ telegram, frame }: Outgoing): string {
  const address = (frame.isGroup ? formatGroupAddress : formatIndividualAddress)(frame.destination);
  if (!telegram) return `a frame to ${address}`;
  const { service, payload } = telegram;
  if (service === 'read') return `a read request for ${address}`;
  const value = typeof payload === 'number' ? payload : `0x${Buffer.from(payload.subarray(0, 16)).toString('hex')}`;
  return `the ${service === 'write' ? 'value' : 'response'} ${value} to ${address}`;
}
