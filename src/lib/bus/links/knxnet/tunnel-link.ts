import type { Clock, Timer } from '../../../time/clock';
import { SECOND } from '../../../time/duration';
import { reasonOf } from '../../../base/errors';
import type { IndividualAddress } from '../../../datapoints/address';
import type { Link, LinkEvents, Outgoing } from '../link';
import { Wakeup } from '../../wakeup';
import { decodeCemi, MESSAGE } from '../../frames/cemi';
import { describeStatus, encodePacket, type Packet, SERVICE, STATUS } from './packets';
import { type Dialler, sendChannelRequest, type Tunnel } from './tunnel';
import { TunnelSender } from './tunnel-sender';

/** The standard asks for one a minute, which would leave a listener deaf for that long after a gateway restarts. */
export const HEARTBEAT_INTERVAL = 5 * SECOND;
const HEARTBEAT_TIMEOUT = 1500;
const HEARTBEAT_ATTEMPTS = 4;
/** Before asking again after an error, which may be a passing one. */
const HEARTBEAT_PAUSE = 300;
/** Long enough for the gateway to repeat a frame that was overtaken. */
const DRIFT_TIMEOUT = 2 * SECOND;
const LAST_TELEGRAM_TIMEOUT = 1500;
const DISCONNECT_TIMEOUT = 250;
const DISCONNECT_ATTEMPTS = 3;

/**
 * One KNXnet/IP tunnel, from asking for it to giving it back.
 *
 * The npm libraries do not serve a daemon, as measured against knxd. knxultimate 5.4.0 waits a fixed 2 s to connect,
 * notices a restart after 30 s and never reconnects. knx 2.5.4 reconnects after 60 s, and silently loses writes meanwhile.
 */
export class TunnelLink implements Link {
  private state: 'connecting' | 'up' | 'closing' | 'finished' = 'connecting';
  private readonly cancel = new AbortController();
  private dialling: Promise<void> | undefined;
  private tunnel: Tunnel | undefined;
  private sender: TunnelSender | undefined;
  private expected = 0;
  /** Frames in a row that were out of sequence. */
  private strays = 0;
  private heartbeat: Timer | undefined;
  /** Heartbeats in a row that got an error or no answer. */
  private missedBeats = 0;
  private drift: Timer | undefined;
  private readonly wakeup = new Wakeup();
  /** Whether the channel is ours to give back. Once the gateway has freed it, it may be another client's. */
  private holdsChannel = false;

  constructor(
    private readonly dialler: Dialler,
    private readonly events: LinkEvents,
    private readonly clock: Clock,
  ) {}

  get address(): IndividualAddress | undefined {
    return this.tunnel?.address;
  }

  get ready(): boolean {
    return this.state === 'up' && this.sender?.isIdle === true;
  }

  get isSecure(): boolean | undefined {
    return this.dialler.isSecure;
  }

  connect(): void {
    this.dialling = this.dialler
      .dial(this.cancel.signal, (tunnel) => this.start(tunnel))
      .catch((error: unknown) => this.fail(reasonOf(error)));
  }

  transmit(outgoing: Outgoing): void {
    this.sender?.transmit(outgoing);
  }

  async close(): Promise<void> {
    if (this.state === 'finished') return;
    this.state = 'closing';
    this.cancel.abort();
    await this.dialling;
    this.heartbeat?.cancel();
    await this.wakeup.until(() => this.sender?.isIdle !== false, LAST_TELEGRAM_TIMEOUT);
    for (let attempt = 0; attempt < DISCONNECT_ATTEMPTS && this.holdsChannel; attempt++) {
      this.disconnect();
      await this.wakeup.until(() => !this.holdsChannel, DISCONNECT_TIMEOUT);
    }
    this.release();
  }

  /** Also runs when the process exits or crashes: a gateway keeps an abandoned tunnel for two minutes. */
  private readonly disconnect = (): void => {
    if (this.holdsChannel) this.sendControl(SERVICE.disconnectRequest);
  };

  private start(tunnel: Tunnel): void {
    const { events } = this;
    this.tunnel = tunnel;
    this.holdsChannel = true;
    this.sender = new TunnelSender(
      tunnel,
      { ...events, doubt: () => this.beat(), broken: (problem) => this.fail(problem) },
      this.clock,
    );
    process.on('exit', this.disconnect);
    tunnel.transport.onError = (error) => this.fail(reasonOf(error));
    tunnel.transport.onPacket = (packet) => {
      this.handle(packet, tunnel);
      this.wakeup.check();
    };
    if (this.dialler.hadNoBus) this.beat();
    else this.onState(STATUS.ok);
  }

  private handle({ service, body }: Packet, tunnel: Tunnel): void {
    const isTunnelling = service === SERVICE.tunnellingRequest || service === SERVICE.tunnellingAck;
    if (body.length < (isTunnelling ? 4 : 2) || body[isTunnelling ? 1 : 0] !== tunnel.channel) return;
    switch (service) {
      case SERVICE.tunnellingRequest:
        if (tunnel.transport.isReliable || this.acknowledge(body.readUInt8(2), tunnel))
          this.onMessage(body.subarray(4));
        break;
      case SERVICE.tunnellingAck:
        this.sender?.onAck(body[2], body[3]);
        break;
      case SERVICE.stateResponse:
        this.onState(body.readUInt8(1));
        break;
      case SERVICE.disconnectRequest:
        tunnel.transport.sendControl(encodePacket(SERVICE.disconnectResponse, [tunnel.channel, STATUS.ok]));
        this.holdsChannel = false;
        this.fail('the gateway closed the tunnel');
        break;
      case SERVICE.disconnectResponse:
        if (this.state === 'closing') this.holdsChannel = false;
    }
  }

  /** Tells whether the request is the next one. */
  private acknowledge(sequence: number, { transport, channel }: Tunnel): boolean {
    const behind = (this.expected - sequence) & 0xff;
    if (behind > 1) {
      // One frame from the past is a late copy. More, or one from the future, and we have lost count.
      if (++this.strays > 1 || behind >= 128) {
        this.drift ??= this.clock.after(DRIFT_TIMEOUT, () => this.fail("the gateway's frames are out of sequence"));
      }
      return false;
    }
    transport.sendData(encodePacket(SERVICE.tunnellingAck, [4, channel, sequence, STATUS.ok]));
    if (behind === 1) return false;
    this.expected = (sequence + 1) & 0xff;
    this.strays = 0;
    this.drift?.cancel();
    this.drift = undefined;
    return true;
  }

  private onMessage(cemi: Buffer): void {
    const message = decodeCemi(cemi);
    if (message?.code === MESSAGE.confirmation) this.sender?.onConfirmation(message);
    else if (message?.code === MESSAGE.indication) this.events.frame(message.frame);
  }

  private beat(): void {
    this.heartbeat?.cancel();
    this.heartbeat = this.clock.after(HEARTBEAT_TIMEOUT, () => {
      if (++this.missedBeats < HEARTBEAT_ATTEMPTS) this.beat();
      else this.fail('the gateway stopped answering');
    });
    this.sendControl(SERVICE.stateRequest);
  }

  private onState(status: number): void {
    this.heartbeat?.cancel();
    if (status !== STATUS.ok && this.state === 'up' && ++this.missedBeats < HEARTBEAT_ATTEMPTS) {
      // A gateway that has restarted will not remember, so there is no point in a pause.
      if (status === STATUS.unknownConnection) this.beat();
      else this.heartbeat = this.clock.after(HEARTBEAT_PAUSE, () => this.beat());
      return;
    }
    this.dialler.hadNoBus = status === STATUS.noBus;
    if (status === STATUS.unknownConnection) this.holdsChannel = false;
    if (status !== STATUS.ok) {
      this.fail(describeStatus(status));
      return;
    }
    this.missedBeats = 0;
    this.heartbeat = this.clock.after(HEARTBEAT_INTERVAL, () => this.beat());
    if (this.state !== 'connecting') return;
    this.state = 'up';
    this.events.up();
  }

  private sendControl(service: number): void {
    if (this.tunnel) sendChannelRequest(this.tunnel, service);
  }

  private fail(problem: string): void {
    const isWanted = this.state === 'connecting' || this.state === 'up';
    this.disconnect();
    // The network may have swallowed that request, so the dialler sees to it that the channel is freed.
    if (isWanted && this.holdsChannel && this.tunnel && this.dialler.abandon) {
      this.dialler.abandon(this.tunnel);
      this.tunnel = undefined;
    }
    this.release();
    if (isWanted) this.events.down(problem);
  }

  private release(): void {
    this.state = 'finished';
    this.holdsChannel = false;
    process.off('exit', this.disconnect);
    this.heartbeat?.cancel();
    this.drift?.cancel();
    this.tunnel?.transport.close();
    this.sender?.abandon();
    this.wakeup.check();
  }
}
