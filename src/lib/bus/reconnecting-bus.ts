import { Backoff } from '../time/backoff';
import type { Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import { reasonOf } from '../base/errors';
import { FaultLog } from '../log/fault-log';
import type { IndividualAddress } from '../datapoints/address';
import type { Bus, BusListener, BusStatus, FrameBus, FrameDone, FrameListener, SendDone, Telegram, Wait } from './bus';
import type { Frame } from './frames/frame';
import { isSecuredTelegram, telegramOf } from './frames/group-telegram';
import type { BusParts, Link, Route } from './links/link';
import { OutageLog } from './outage-log';
import { Outbox } from './outbox';
import { RepeatFilter } from './repeat-filter';
import { SecurityWatch } from './security-watch';
import { Wakeup } from './wakeup';

const LONGEST_RETRY = 3 * SECOND;
/** How often the earlier URLs are tried while a later one is in use. */
export const FAILBACK_INTERVAL = 10 * SECOND;
/** A link that drops sooner than this is flapping: retries keep slowing down. */
const STEADY_AFTER = 5 * SECOND;
const LAST_ATTEMPT_TIMEOUT = SECOND;

interface Connection {
  readonly route: Route;
  readonly link: Link;
}

/** Keeps the first of its routes connected that works, for ever. */
export class ReconnectingBus implements FrameBus {
  private readonly outbox: Outbox;
  private readonly faults: FaultLog;
  private readonly outages: OutageLog;
  private readonly repeats: RepeatFilter;
  private readonly attemptEnded = new Wakeup();
  private readonly backoff = new Backoff(100, LONGEST_RETRY);
  /** Why each URL failed last. */
  private readonly problems = new Map<string, string>();
  private listener: (BusListener & Partial<FrameListener>) | undefined;
  private route: Route;
  /** The link in use. */
  private active: Connection | undefined;
  /** The link that is being brought up: because there is none, or because it is preferred to the active one. */
  private candidate: Connection | undefined;
  private retry: Timer | undefined;
  /** Links that were replaced and are still disconnecting. */
  private retiring: Promise<unknown> = Promise.resolve();
  private closing: Promise<void> | undefined;
  private upSince = 0;
  private received = 0;

  constructor(
    private readonly routes: readonly [Route, ...Route[]],
    sendInterval: number | undefined,
    private readonly parts: BusParts,
    private readonly security = new SecurityWatch(parts),
  ) {
    this.route = routes[0];
    this.outbox = new Outbox(parts, sendInterval);
    this.faults = new FaultLog(parts.logger, parts.clock, 'warn');
    this.outages = new OutageLog(parts);
    this.repeats = new RepeatFilter(parts.clock);
  }

  get hasPeers(): boolean {
    return this.route.hasPeers;
  }

  get address(): IndividualAddress | undefined {
    return this.active?.link.address;
  }

  open(listener: BusListener & Partial<FrameListener>): void {
    if (this.listener || this.closing) return;
    this.listener = listener;
    this.attempt(this.routes[0]);
  }

  send(telegram: Telegram, done?: SendDone, wait?: Wait): void {
    const refusal = this.hasPeers ? this.security.refusalOf(telegram.destination) : undefined;
    if (refusal === undefined) this.outbox.send(telegram, done, wait);
    else this.outbox.refuse(telegram, done, refusal);
  }

  sendFrame(frame: Frame, done?: FrameDone): void {
    this.outbox.sendFrame(frame, done);
  }

  handOver(successor: Bus): void {
    if (!this.active) this.outbox.handOver(successor);
  }

  status(): BusStatus {
    const { queued, sent, failed } = this.outbox;
    const secure = this.security.status(this.active?.link.isSecure ?? false);
    const common = { url: this.route.url, queued, sent, received: this.received, failed, ...(secure && { secure }) };
    if (this.active) return { state: 'connected', ...common };
    const problem = this.problems.get(this.route.url);
    return { state: this.candidate ? 'connecting' : 'disconnected', ...common, ...(problem && { problem }) };
  }

  close(): Promise<void> {
    return (this.closing ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    this.listener = undefined;
    // A program may open the bus, send and close it, all before the link is up.
    const isSettled = (): boolean => this.outbox.queued === 0 || this.active !== undefined || !this.candidate;
    if (!isSettled()) await this.attemptEnded.until(isSettled, LAST_ATTEMPT_TIMEOUT);
    const { candidate } = this;
    this.candidate = undefined;
    this.retry?.cancel();
    await Promise.all([candidate?.link.close(), this.retiring]);
    await this.outbox.close();
    const { active } = this;
    this.active = undefined;
    await active?.link.close();
    for (const route of this.routes) route.close?.();
  }

  private attempt(route: Route): void {
    const { outbox } = this;
    const link = route.createLink({
      up: () => this.onUp(connection),
      down: (problem) => this.onDown(connection, problem),
      frame: (frame) => {
        if (this.active === connection) this.receive(frame);
      },
      ready: () => outbox.pump(),
      sent: (outgoing, isUnacknowledged = false) => outbox.succeed(outgoing, isUnacknowledged),
      failed: (outgoing, problem, reason = 'unconfirmed') =>
        outbox.fail(outgoing, reason, problem, `${outgoing.frame.destination} ${problem}`),
      returned: (outgoing) => outbox.takeBack(outgoing),
    });
    const connection = { route, link };
    this.candidate = connection;
    if (!this.active) this.route = route;
    link.connect();
  }

  private attemptAfter(delay: number, route = this.routes[0]): void {
    this.retry = this.parts.clock.after(delay, () => this.attempt(route));
  }

  private routeAfter(route: Route): Route | undefined {
    return this.routes[this.routes.indexOf(route) + 1];
  }

  private receive(frame: Frame): void {
    try {
      if (this.repeats.isDuplicate(frame)) this.listener?.repeat?.(frame);
      else this.deliver(frame);
    } catch (error) {
      // The telegrams behind it in the same packet must still be handled.
      this.faults.report('listener', `Handling a telegram failed: ${reasonOf(error)}`);
    }
  }

  private deliver(frame: Frame): void {
    this.listener?.frame?.(frame);
    const telegram = telegramOf(frame);
    if (telegram) {
      if (!this.security.admitsPlain(telegram.destination)) return;
      this.received += 1;
      this.outbox.heard(telegram);
      this.listener?.telegram(telegram);
    } else if (isSecuredTelegram(frame)) this.security.heardWithoutKey(frame.destination);
  }

  private onUp(connection: Connection): void {
    if (connection !== this.candidate) return;
    const { route, link } = connection;
    const replaced = this.active;
    this.candidate = undefined;
    this.active = connection;
    this.route = route;
    this.upSince = this.parts.clock.steady();
    this.outages.connected(route.url, replaced !== undefined);
    if (route !== this.routes[0]) this.attemptAfter(FAILBACK_INTERVAL);
    if (replaced) {
      // The old link finishes its telegrams first, so that none overtakes another.
      this.outbox.suspend();
      this.retiring = Promise.all([this.retiring, replaced.link.close()]).then(() => {
        if (this.active === connection) this.outbox.attach(link, route.sendInterval);
        else this.outbox.pump();
      });
    } else this.outbox.attach(link, route.sendInterval);
    this.attemptEnded.check();
    if (this.active === connection) this.listener?.connected();
  }

  private onDown(connection: Connection, problem: string): void {
    if (connection === this.active) this.onLost(connection.route, problem);
    else if (connection === this.candidate) this.onRefused(connection.route, problem);
    this.attemptEnded.check();
  }

  private onLost(route: Route, problem: string): void {
    this.active = undefined;
    this.outbox.detach();
    if (!this.listener) return;
    const uptime = this.parts.clock.steady() - this.upSince;
    if (uptime >= STEADY_AFTER) this.backoff.reset();
    this.problems.set(route.url, problem);
    this.outages.lost(route.url, problem, uptime);
    this.retry?.cancel();
    // The next URL goes first, or a link that connects and then carries nothing would never give way.
    // Not so the virtual bus, which would swallow what a quick reconnect can still deliver.
    const next = this.routeAfter(route);
    if (!this.candidate) this.attemptAfter(this.backoff.next(), next?.hasPeers ? next : undefined);
    this.listener.disconnected(problem);
  }

  private onRefused(route: Route, problem: string): void {
    this.candidate = undefined;
    this.problems.set(route.url, problem);
    this.outages.refused(route.url, problem);
    const next = this.routeAfter(route);
    if (next && next !== this.active?.route) this.attempt(next);
    else if (this.active) this.attemptAfter(FAILBACK_INTERVAL);
    else {
      this.attemptAfter(this.backoff.next());
      // Only when every URL has failed: a command that gives up here must have tried them all.
      const each = this.routes.map(({ url }) => `${url}: ${this.problems.get(url) ?? problem}`);
      this.listener?.disconnected(each.length > 1 ? each.join('; ') : problem);
    }
  }
}
