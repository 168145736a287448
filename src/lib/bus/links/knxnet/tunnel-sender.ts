import type { Clock, Timer } from '../../../time/clock';
import { SECOND } from '../../../time/duration';
import type { LinkEvents, Outgoing } from '../link';
import { type CemiMessage, encodeCemi, MESSAGE } from '../../frames/cemi';
import { haveSameContent } from '../../frames/frame';
import { encodePacket, SERVICE, STATUS } from './packets';
import type { Tunnel } from './tunnel';

// Both as the standard sets them.
const ACK_TIMEOUT = SECOND;
const CONFIRMATION_TIMEOUT = 3 * SECOND;
const UNCONFIRMED = 'the gateway took it but did not confirm it';

export interface SenderEvents extends Pick<LinkEvents, 'sent' | 'failed' | 'returned' | 'ready'> {
  /** The gateway may have dropped the tunnel without a word. */
  doubt(): void;
  broken(problem: string): void;
}

/** Sends one telegram at a time: the gateway acknowledges that it has it, then confirms that it was on the line. */
export class TunnelSender {
  private sequence = 0;
  private current: Outgoing | undefined;
  private isAcknowledged = false;
  private timer: Timer | undefined;

  constructor(
    private readonly tunnel: Tunnel,
    private readonly events: SenderEvents,
    private readonly clock: Clock,
  ) {}

  get isIdle(): boolean {
    return this.current === undefined;
  }

  transmit(outgoing: Outgoing): void {
    const { transport, channel, address = 0 } = this.tunnel;
    const { frame } = outgoing;
    // With source 0 the gateway fills in the tunnel's address. Some drop a telegram that has any other.
    const cemi = encodeCemi(MESSAGE.request, frame, outgoing.telegram && frame.source !== address ? 0 : address);
    const packet = encodePacket(SERVICE.tunnellingRequest, [4, channel, this.sequence, 0], cemi);
    const send = (unanswered: () => void): void => {
      this.timer = this.clock.after(ACK_TIMEOUT, unanswered);
      transport.sendData(packet);
    };
    this.current = outgoing;
    this.isAcknowledged = false;
    if (transport.isReliable) {
      this.onAck(this.sequence, STATUS.ok);
      transport.sendData(packet);
    } else send(() => send(() => this.events.broken('the gateway does not acknowledge telegrams')));
  }

  onAck(sequence: number | undefined, status: number | undefined): void {
    if (!this.current || this.isAcknowledged || sequence !== this.sequence || status !== STATUS.ok) return;
    this.isAcknowledged = true;
    this.timer?.cancel();
    this.timer = this.clock.after(CONFIRMATION_TIMEOUT, () => {
      this.events.doubt();
      this.finish((outgoing) => this.events.failed(outgoing, UNCONFIRMED));
    });
  }

  /** A confirmation also stands in for an acknowledgement that was lost. */
  onConfirmation({ frame, isUnacknowledged }: CemiMessage): void {
    if (!this.current || !haveSameContent(frame, this.current.frame)) return;
    this.finish((outgoing) => this.events.sent(outgoing, isUnacknowledged));
  }

  /** Gives up the telegram in hand. If the gateway has it, it must not be sent again: it could arrive twice. */
  abandon(): void {
    const outgoing = this.release();
    if (!outgoing) return;
    if (this.isAcknowledged) this.events.failed(outgoing, UNCONFIRMED);
    else this.events.returned(outgoing);
  }

  private finish(report: (outgoing: Outgoing) => void): void {
    const outgoing = this.release();
    if (!outgoing) return;
    this.sequence = (this.sequence + 1) & 0xff;
    report(outgoing);
    this.events.ready();
  }

  private release(): Outgoing | undefined {
    const outgoing = this.current;
    this.current = undefined;
    this.timer?.cancel();
    return outgoing;
  }
}
