import type { Timer } from '../../../time/clock';
import { SECOND } from '../../../time/duration';
import type { HostAndPort } from '../../../base/endpoint';
import { KnxError, reasonOf, systemCode } from '../../../base/errors';
import { FaultLog } from '../../../log/fault-log';
import type { IndividualAddress } from '../../../datapoints/address';
import type { RoutingUrl } from '../../bus-url';
import type { BusParts, Link, LinkEvents, Outgoing } from '../link';
import { Wakeup } from '../../wakeup';
import { decodeCemi, encodeCemi, MESSAGE } from '../../frames/cemi';
import type { Frame } from '../../frames/frame';
import { encodePacket, type Packet, SERVICE } from './packets';
import {
  findInterface,
  PacketSocket,
  isBehindOtherInterface,
  localAddressFor,
  type NetworkInterface,
  networkInterfaces,
} from './network';

/** 15.15.250, which ETS is unlikely to have given to a device. */
const DEFAULT_ADDRESS = 0xfffa;
const MULTICAST_HOPS = 16;
const MEMBERSHIP_INTERVAL = 5 * SECOND;
/** What joining a group for the second time fails with: on Windows, the latter. */
const STILL_A_MEMBER = ['EADDRINUSE', 'EADDRNOTAVAIL'];
const ECHO_WINDOW = SECOND;
const LAST_TELEGRAM_TIMEOUT = SECOND;
// Flow control, as in the standard's 3/8/5, 2.3.5. Routers ask for 20 to 100 ms.
const LONGEST_BUSY_WAIT = SECOND;
const BUSY_BURST = 10;
const BUSY_SPREAD = 50;
const BUSY_MEMORY = 100;
const MOST_BUSY_COUNTED = 20;

export interface RoutingGuardEvents {
  /** For a packet of the guard's own. */
  send(packet: Buffer): void;
  /** Telegrams may flow. */
  up(): void;
  down(problem: string): void;
}

/** Secure routing, which stands between the link and the network. */
export interface RoutingGuard {
  start(events: RoutingGuardEvents): void;
  stop(): void;
  seal(packet: Buffer): Buffer;
  /** Undefined if there is nothing in it for the link. */
  open(packet: Packet, host: string): Packet | undefined;
}

export interface RoutingOptions {
  readonly guard?: RoutingGuard;
  /** Our address, unless the URL names one. */
  readonly defaultAddress?: IndividualAddress;
}

/** KNXnet/IP routing: telegrams are multicast to every IP router, with no connection and no acknowledgement. */
export class RoutingLink implements Link {
  private isFinished = false;
  private joining: Promise<void> | undefined;
  private receiver: PacketSocket | undefined;
  /** A socket of its own, by whose port we tell our frames from those of other programs on this machine. */
  private sender: PacketSocket | undefined;
  private localAddress = '';
  /** This machine's, if the URL names one of them. The system hands us what other programs hear on the others. */
  private interfaces: readonly NetworkInterface[] = [];
  private current: Outgoing | undefined;
  /** When each telegram of the last moment was sent, oldest first. */
  private readonly recent = new Map<string, number>();
  private membership: Timer | undefined;
  private pause: Timer | undefined;
  private busy = { count: 0, heardAt: -Infinity, until: -Infinity };
  private readonly wakeup = new Wakeup();
  private readonly faults: FaultLog;

  constructor(
    private readonly url: RoutingUrl,
    private readonly events: LinkEvents,
    private readonly parts: BusParts,
    private readonly options: RoutingOptions = {},
  ) {
    this.faults = new FaultLog(parts.logger, parts.clock, 'warn');
  }

  get address(): IndividualAddress {
    return this.url.address ?? this.options.defaultAddress ?? DEFAULT_ADDRESS;
  }

  get isSecure(): boolean {
    return this.options.guard !== undefined;
  }

  get ready(): boolean {
    return !this.isFinished && !this.current && !this.pause;
  }

  connect(): void {
    this.joining = this.join().catch((error: unknown) => this.fail(reasonOf(error)));
  }

  transmit(outgoing: Outgoing): void {
    const frame = { ...outgoing.frame, source: outgoing.frame.source || this.address };
    const cemi = encodeCemi(MESSAGE.indication, frame);
    this.remember(frame);
    this.current = outgoing;
    const packet = encodePacket(SERVICE.routingIndication, cemi);
    this.sender?.send(this.options.guard?.seal(packet) ?? packet, this.url, (error) => {
      if (error) this.fail(reasonOf(error));
      else if (this.current) {
        this.current = undefined;
        this.events.sent(outgoing);
        this.events.ready();
      }
      this.wakeup.check();
    });
  }

  async close(): Promise<void> {
    this.isFinished = true;
    await this.joining;
    await this.wakeup.until(() => !this.current, LAST_TELEGRAM_TIMEOUT);
    this.release();
  }

  private async join(): Promise<void> {
    const { url } = this;
    this.localAddress = await chooseLocalAddress(url);
    // Bound to the group, it leaves unicast frames to a knxd on this machine. Windows does not allow that.
    this.receiver = await PacketSocket.bind(process.platform === 'win32' ? '0.0.0.0' : url.host, url.port);
    this.sender = await PacketSocket.bind(this.localAddress);
    if (this.isFinished) return;
    this.receiver.udp.addMembership(url.host, this.localAddress);
    this.sender.udp.setMulticastInterface(this.localAddress);
    this.sender.udp.setMulticastTTL(MULTICAST_HOPS);
    this.receiver.onPacket = (packet, sender) => {
      if (!isBehindOtherInterface(sender.host, this.localAddress, this.interfaces)) this.handle(packet, sender);
    };
    this.receiver.onError = this.sender.onError = (error) => this.fail(reasonOf(error));
    this.watchMembership();
    const up = (): void => this.events.up();
    const send = (packet: Buffer): void => this.sender?.send(packet, url);
    if (this.options.guard) this.options.guard.start({ send, up, down: (problem) => this.fail(problem) });
    else up();
  }

  /** Nothing tells a listener that its interface has gone, or has come back without the membership. */
  private watchMembership(): void {
    if (this.url.interface !== undefined) this.interfaces = networkInterfaces();
    this.membership = this.parts.clock.after(MEMBERSHIP_INTERVAL, () => {
      this.watchMembership();
      try {
        if (networkInterfaces().length > 0) findInterface(this.localAddress);
        this.receiver?.udp.addMembership(this.url.host, this.localAddress);
        this.fail('the network interface was restarted');
      } catch (error) {
        if (!STILL_A_MEMBER.includes(systemCode(error) ?? '')) this.fail(reasonOf(error));
      }
    });
  }

  private handle(received: Packet, { host, port }: HostAndPort): void {
    if (host === this.localAddress && port === this.sender?.port) return;
    const packet = this.options.guard ? this.options.guard.open(received, host) : received;
    if (!packet) return;
    const { service, body } = packet;
    if (service === SERVICE.routingIndication) {
      const message = decodeCemi(body);
      if (message?.code === MESSAGE.indication && !this.isOwn(message.frame)) this.events.frame(message.frame);
    } else if (service === SERVICE.routingBusy && body.length >= 4) {
      this.holdBack(Math.min(body.readUInt16BE(2), LONGEST_BUSY_WAIT));
    } else if (service === SERVICE.routingLostMessage) {
      this.faults.report(`lost ${host}`, `The router at ${host} has lost telegrams: its KNX line cannot keep up`);
    } else if (!this.isSecure && (service === SERVICE.secureWrapper || service === SERVICE.secureTimerNotify)) {
      const problem = `The router at ${host} uses KNX IP Secure, and knx has no backbone key`;
      this.faults.report(
        `secure ${host}`,
        `${problem}. Export the project's keyring from ETS, and give it with --keyring or as <knxconnection keyring>.`,
      );
    }
  }

  /** The default address is shared with other knx processes, so there only an echo counts as our own. */
  private isOwn(frame: Frame): boolean {
    if (frame.source === this.url.address) return true;
    const sentAt = this.recent.get(keyOf(frame)) ?? -Infinity;
    return this.parts.clock.steady() - sentAt < ECHO_WINDOW;
  }

  private remember(frame: Frame): void {
    const now = this.parts.clock.steady();
    const key = keyOf(frame);
    this.recent.delete(key);
    for (const [old, sentAt] of this.recent) {
      if (now - sentAt < ECHO_WINDOW) break;
      this.recent.delete(old);
    }
    this.recent.set(key, now);
  }

  /** The more often routers complain, the wider senders spread their restart. */
  private holdBack(wait: number): void {
    const now = this.parts.clock.steady();
    const { busy } = this;
    if (now > busy.until + busy.count * BUSY_MEMORY) busy.count = 0;
    if (now - busy.heardAt > BUSY_BURST) busy.count = Math.min(busy.count + 1, MOST_BUSY_COUNTED);
    busy.heardAt = now;
    busy.until = Math.max(busy.until, now + wait + Math.random() * busy.count * BUSY_SPREAD);
    this.pause?.cancel();
    this.pause = this.parts.clock.after(busy.until - now, () => {
      this.pause = undefined;
      this.events.ready();
    });
  }

  private fail(problem: string): void {
    const isWanted = !this.isFinished;
    this.release();
    if (isWanted) this.events.down(problem);
  }

  private release(): void {
    const { current } = this;
    this.isFinished = true;
    this.current = undefined;
    this.membership?.cancel();
    this.pause?.cancel();
    this.options.guard?.stop();
    this.receiver?.close();
    this.sender?.close();
    if (current) this.events.returned(current);
  }
}

function keyOf({ source, destination, isGroup, tpdu }: Frame): string {
  return `${source} ${destination} ${isGroup} ${tpdu.join()}`;
}

async function chooseLocalAddress(url: RoutingUrl): Promise<string> {
  if (url.interface !== undefined) return findInterface(url.interface).address;
  // A KNX network of its own often has no default route.
  const routed = await localAddressFor(url).catch(() => '0.0.0.0');
  const address = routed === '0.0.0.0' ? networkInterfaces().find(({ internal }) => !internal)?.address : routed;
  if (address === undefined) throw new KnxError('connection', 'this machine is on no network');
  return address;
}
