import type { Clock, Timer } from '../../../time/clock';
import { MINUTE, SECOND } from '../../../time/duration';
import { type Packet, SERVICE, STATUS } from './packets';
import { sendChannelRequest, type Tunnel } from './tunnel';

/** A gateway frees a silent channel after this long. */
const CHANNEL_LIFETIME = 2 * MINUTE;
const ASK_INTERVAL = SECOND;

/** Frees the channel of a broken tunnel as soon as its gateway answers again. It may be the only one that it has. */
export class AbandonedTunnel {
  private timer: Timer | undefined;
  private readonly abandonedAt: number;

  constructor(
    readonly tunnel: Tunnel,
    private readonly clock: Clock,
    private readonly ended: () => void,
  ) {
    this.abandonedAt = clock.steady();
    tunnel.transport.onError = undefined;
    tunnel.transport.onPacket = (packet) => this.handle(packet);
    this.askLater();
  }

  /** Lets go of it without a word. */
  forget(): void {
    this.timer?.cancel();
    this.tunnel.transport.close();
    this.ended();
  }

  /** A heartbeat first: a gateway that has restarted does not know the channel, and is left alone. */
  private askLater(): void {
    this.timer = this.clock.after(ASK_INTERVAL, () => {
      if (this.clock.steady() - this.abandonedAt > CHANNEL_LIFETIME) this.forget();
      else {
        this.askLater();
        sendChannelRequest(this.tunnel, SERVICE.stateRequest);
      }
    });
  }

  private handle({ service, body: [channel, status] }: Packet): void {
    if (channel !== this.tunnel.channel) return;
    if (service === SERVICE.stateResponse && status !== STATUS.unknownConnection) {
      sendChannelRequest(this.tunnel, SERVICE.disconnectRequest);
    } else if (service === SERVICE.stateResponse || service === SERVICE.disconnectResponse) this.forget();
  }
}
