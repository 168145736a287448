import type { Clock, Timer } from '../../../time/clock';
import { SECOND } from '../../../time/duration';
import { reasonOf } from '../../../base/errors';
import type { Link, LinkEvents, Outgoing } from '../link';
import { Wakeup } from '../../wakeup';
import { decodeCemi, MESSAGE } from '../../frames/cemi';
import { describeStatus, encodeEndpoint, encodeFrame, type Frame, SERVICE, STATUS } from './frames';
import type { Tunnel, TunnelDialler } from './tunnel-dialler';
import { TunnelSender } from './tunnel-sender';

/** The standard asks for one a minute, which would leave a listener deaf for that long after a gateway restarts. */
export const HEARTBEAT_INTERVAL = 5 * SECOND;
const HEARTBEAT_TIMEOUT = 1500;
const HEARTBEAT_ATTEMPTS = 4;
/** Long enough for the gateway to repeat a frame that was overtaken. */
const DRIFT_TIMEOUT = 2 * SECOND;
const LAST_TELEGRAM_TIMEOUT = 1500;
const DISCONNECT_TIMEOUT = 250;
const DISCONNECT_ATTEMPTS = 3;

/** One KNXnet/IP tunnel over UDP, from asking for it to giving it back. */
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
  private drift: Timer | undefined;
  private readonly wakeup = new Wakeup();
  /** Whether the channel is ours to give back. Once the gateway has freed it, it may be another client's. */
  private holdsChannel = false;

  constructor(
    private readonly dialler: TunnelDialler,
    private readonly events: LinkEvents,
    private readonly clock: Clock,
  ) {}

  get ready(): boolean {
    return this.state === 'up' && this.sender?.isIdle === true;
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
    tunnel.socket.onError = (error) => this.fail(reasonOf(error));
    tunnel.socket.onFrame = (frame, { host }) => {
      if (tunnel.hosts.includes(host)) this.handle(frame, tunnel);
      this.wakeup.check();
    };
    if (this.dialler.hadNoBus) this.beat();
    else this.onState(STATUS.ok);
  }

  private handle({ service, body }: Frame, tunnel: Tunnel): void {
    const isTunnelling = service === SERVICE.tunnellingRequest || service === SERVICE.tunnellingAck;
    if (body.length < (isTunnelling ? 4 : 2) || body[isTunnelling ? 1 : 0] !== tunnel.channel) return;
    switch (service) {
      case SERVICE.tunnellingRequest:
        this.onRequest(body.readUInt8(2), body.subarray(4), tunnel);
        break;
      case SERVICE.tunnellingAck:
        this.sender?.onAck(body[2], body[3]);
        break;
      case SERVICE.stateResponse:
        this.onState(body.readUInt8(1));
        break;
      case SERVICE.disconnectRequest:
        tunnel.socket.send(encodeFrame(SERVICE.disconnectResponse, [tunnel.channel, STATUS.ok]), tunnel.control);
        this.holdsChannel = false;
        this.fail('the gateway closed the tunnel');
        break;
      case SERVICE.disconnectResponse:
        if (this.state === 'closing') this.holdsChannel = false;
    }
  }

  private onRequest(sequence: number, cemi: Buffer, { socket, channel, data }: Tunnel): void {
    const behind = (this.expected - sequence) & 0xff;
    if (behind > 1) {
      // One frame from the past is a late copy. More, or one from the future, and we have lost count.
      if (++this.strays > 1 || behind >= 128) {
        this.drift ??= this.clock.after(DRIFT_TIMEOUT, () => this.fail("the gateway's frames are out of sequence"));
      }
      return;
    }
    socket.send(encodeFrame(SERVICE.tunnellingAck, [4, channel, sequence, STATUS.ok]), data);
    if (behind === 1) return;
    this.expected = (sequence + 1) & 0xff;
    this.strays = 0;
    this.drift?.cancel();
    this.drift = undefined;
    const message = decodeCemi(cemi, (destination) => this.events.secured(destination));
    if (message?.code === MESSAGE.confirmation) this.sender?.onConfirmation(message);
    else if (message?.code === MESSAGE.indication) this.events.telegram(message.telegram);
  }

  private beat(attempt = 1): void {
    this.heartbeat?.cancel();
    this.heartbeat = this.clock.after(HEARTBEAT_TIMEOUT, () => {
      if (attempt < HEARTBEAT_ATTEMPTS) this.beat(attempt + 1);
      else this.fail('the gateway stopped answering');
    });
    this.sendControl(SERVICE.stateRequest);
  }

  private onState(status: number): void {
    this.dialler.hadNoBus = status === STATUS.noBus;
    if (status === STATUS.unknownConnection) this.holdsChannel = false;
    if (status !== STATUS.ok) {
      this.fail(describeStatus(status));
      return;
    }
    this.heartbeat?.cancel();
    this.heartbeat = this.clock.after(HEARTBEAT_INTERVAL, () => this.beat());
    if (this.state !== 'connecting') return;
    this.state = 'up';
    this.events.up();
  }

  private sendControl(service: number): void {
    if (!this.tunnel) return;
    const { socket, channel, replyTo, control } = this.tunnel;
    socket.send(encodeFrame(service, [channel, 0], encodeEndpoint(replyTo)), control);
  }

  private fail(problem: string): void {
    const isWanted = this.state === 'connecting' || this.state === 'up';
    this.disconnect();
    this.release();
    if (isWanted) this.events.down(problem);
  }

  private release(): void {
    this.state = 'finished';
    this.holdsChannel = false;
    process.off('exit', this.disconnect);
    this.heartbeat?.cancel();
    this.drift?.cancel();
    this.tunnel?.socket.close();
    this.sender?.abandon();
    this.wakeup.check();
  }
}
