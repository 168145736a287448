import type { Clock } from '../../time/clock';
import { type Packet, SERVICE } from '../links/knxnet/packets';
import type { RoutingGuard, RoutingGuardEvents } from '../links/knxnet/routing-link';
import type { SecurityWatch } from '../security-watch';
import type { Ccm } from './ccm';
import { GroupTimer } from './group-timer';
import { decodeTimerNotify, encodeTimerNotify, type Nonce, unwrap, wrap } from './wrapper';

/** Far more than all lines of a house carry within the latency. */
const MOST_REMEMBERED = 10_000;
const WAY_OUT = 'Download the routers in ETS, and export the keyring again.';

/** Encrypts the packets of a multicast group with its backbone key, and lets in only those that are signed and new. */
export class SecureRouting implements RoutingGuard {
  private readonly timer: GroupTimer;
  /** The timer alone would let a packet in again for as long as the latency lasts. Oldest first. */
  private readonly recent = new Map<string, number>();
  private hasHeardOurKey = false;
  /** Who has used another key since the start. */
  private stranger: string | undefined;

  constructor(
    private readonly key: Ccm,
    latency: number,
    clock: Clock,
    private readonly watch: SecurityWatch,
  ) {
    this.timer = new GroupTimer(latency, clock);
  }

  start(events: RoutingGuardEvents): void {
    this.stranger = undefined;
    this.timer.start({
      notify: (nonce) => events.send(encodeTimerNotify(this.key, nonce)),
      synchronised: (isAnswered) => {
        if (isAnswered) this.confirmKey();
        if (this.hasHeardOurKey) events.up();
        else if (this.stranger === undefined) {
          this.watch.warn(
            `No router has answered: there is none on this network, or the backbone key is wrong. ${WAY_OUT}`,
          );
          events.up();
        } else events.down(`wrong backbone key: the router at ${this.stranger} uses another. ${WAY_OUT}`);
      },
    });
  }

  stop(): void {
    this.timer.stop();
  }

  seal(packet: Buffer): Buffer {
    return wrap(this.key, 0, this.timer.stamp(), packet);
  }

  open({ service, body }: Packet, host: string): Packet | undefined {
    if (service === SERVICE.secureTimerNotify) {
      const nonce = decodeTimerNotify(this.key, body);
      this.noteKey(nonce, host);
      if (nonce) this.timer.hearNotify(nonce);
    } else if (service === SERVICE.secureWrapper) {
      const opened = unwrap(this.key, body);
      this.noteKey(opened?.nonce, host);
      if (opened?.session === 0 && this.isNew(opened.nonce, host)) return opened.packet;
    } else if (service >= SERVICE.routingIndication && service <= SERVICE.routingBusy) {
      const problem = `Dropped a plain telegram from ${host}: the keyring says that routing is secure`;
      this.watch.drop('plain', host, `${problem}. If that is a router, download it in ETS.`);
    }
    return undefined;
  }

  private noteKey(nonce: Nonce | undefined, host: string): void {
    if (nonce) {
      if (!this.hasHeardOurKey && !nonce.serial.equals(this.timer.serial)) this.confirmKey();
    } else if (this.hasHeardOurKey) {
      this.watch.drop('wrongMac', host, `Dropped a packet from ${host}: it is forged, or has another backbone key`);
    } else {
      this.stranger = host;
      this.watch.drop('wrongMac');
      if (this.timer.isSynchronised)
        this.watch.warn(`Wrong backbone key: the router at ${host} uses another. ${WAY_OUT}`);
    }
  }

  private confirmKey(): void {
    this.hasHeardOurKey = true;
    this.watch.warn();
  }

  private isNew(nonce: Nonce, host: string): boolean {
    const isRecent = this.timer.hearWrapper(nonce);
    if (!this.timer.isSynchronised) return false;
    const name = `${nonce.number} ${nonce.serial.toString('latin1')} ${nonce.tag}`;
    if (!isRecent) {
      this.watch.drop(
        'replayed',
        host,
        `Dropped a packet from ${host}: it is a replay, or later than the latency set in ETS`,
      );
      return false;
    }
    // No warning: a network with two paths doubles packets by itself.
    if (this.recent.has(name) || nonce.serial.equals(this.timer.serial)) {
      this.watch.drop('replayed');
      return false;
    }
    const oldest = this.timer.value - this.timer.latency;
    for (const [old, number] of this.recent) {
      if (number > oldest && this.recent.size < MOST_REMEMBERED) break;
      this.recent.delete(old);
    }
    this.recent.set(name, nonce.number);
    return true;
  }
}
