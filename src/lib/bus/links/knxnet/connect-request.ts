import type { Clock, Timer } from '../../../time/clock';
import { SECOND } from '../../../time/duration';
import type { HostAndPort } from '../../../base/endpoint';
import { decodeDescription, encodeExtendedSearch } from './description';
import type { PacketSocket } from './network';
import { decodeEndpoint, encodeEndpoint, encodePacket, type Packet, SERVICE, STATUS } from './packets';
import { grantedAddress, type Tunnel } from './tunnel';
import { UdpTransport } from './udp-transport';

/** As the standard sets it. */
const CONNECT_TIMEOUT = 10 * SECOND;
/** A gateway that shows no sign of life for this long gives way to the next URL. */
const SILENCE_TIMEOUT = 2500;
const FIRST_PROBE_AFTER = 250;
const PROBE_INTERVAL = 1500;
const DESCRIPTION_TIMEOUT = 300;
/** How long a cancelled request still waits, to give back a tunnel that is being granted. */
const CANCEL_TIMEOUT = 300;
const LINK_LAYER_TUNNEL = [4, 0x04, 0x02, 0];
/** No tunnel has it, so a heartbeat for it only shows that the gateway is there. */
const NO_CHANNEL = 0;

export interface ConnectEvents {
  granted(tunnel: Tunnel): void;
  /** A tunnel that was granted after `send` had given up. */
  grantedLate(tunnel: Tunnel): void;
  /** It listens no more, and its socket is closed or belongs to a tunnel. */
  ended(): void;
}

/**
 * How long a silent gateway is waited for. `short`: other ways are worth trying. `long`: the whole time, unless it turns
 * out to have missed the request. `whole`: it is known to be slow.
 */
export type Patience = 'short' | 'long' | 'whole';

export interface ConnectResult {
  /** Undefined if the gateway did not answer. */
  readonly status: number | undefined;
  readonly needsSecure: boolean;
}

/** One request for a tunnel over UDP, on a socket of its own. It listens for the whole time that a gateway may take. */
export class ConnectRequest {
  private state: 'waiting' | 'overdue' | 'ended' = 'waiting';
  private status: number | undefined;
  private needsSecure = false;
  private probes = 0;
  private probeTimer: Timer | undefined;
  /** How many probes had been sent when the first was answered. */
  private answeredProbe: number | undefined;
  private patience: Patience = 'short';
  private error: Error | undefined;
  private lastChance: Timer | undefined;
  /** Ends the pause that `send` is in. */
  private wake: (() => void) | undefined;

  constructor(
    private readonly socket: PacketSocket,
    private readonly endpoints: { readonly control: HostAndPort; readonly replyTo: HostAndPort },
    private readonly events: ConnectEvents,
    private readonly clock: Clock,
  ) {
    socket.onPacket = (packet, sender) => this.handle(packet, sender);
    socket.onError = (error) => {
      this.error = error;
      this.wake?.();
    };
  }

  async send(signal: AbortSignal, patience: Patience): Promise<ConnectResult> {
    const { control, replyTo } = this.endpoints;
    const endpoint = encodeEndpoint(replyTo);
    const deadline = this.clock.steady() + CONNECT_TIMEOUT;
    const isOpen = (): boolean => this.status === undefined && !this.error && !signal.aborted;
    this.socket.send(encodePacket(SERVICE.connectRequest, endpoint, endpoint, LINK_LAYER_TUNNEL), control);
    this.patience = patience;
    this.probeAfter(FIRST_PROBE_AFTER);
    await this.pause(SILENCE_TIMEOUT, signal);
    const isWorthWaiting = this.answeredProbe === 1 || (patience !== 'short' && !this.hasMissedRequest);
    if (isOpen() && isWorthWaiting) await this.pause(deadline - this.clock.steady(), signal);
    this.probeTimer?.cancel();
    if (!this.error && !signal.aborted && this.status !== STATUS.ok && this.status !== STATUS.noFreeTunnel) {
      this.socket.send(encodeExtendedSearch(replyTo), control);
      await this.pause(DESCRIPTION_TIMEOUT, signal);
    }
    if (isOpen()) {
      this.state = 'overdue';
      this.lastChance = this.clock.after(Math.max(0, deadline - this.clock.steady()), () => this.close());
    } else this.close();
    if (this.error) throw this.error;
    return { status: this.status, needsSecure: this.needsSecure };
  }

  close(): void {
    if (this.state === 'ended') return;
    this.socket.close();
    this.end();
  }

  /** A gateway that answers only a later probe was away when the request came. */
  private get hasMissedRequest(): boolean {
    return this.patience !== 'whole' && (this.answeredProbe ?? 0) > 1;
  }

  private probeAfter(delay: number): void {
    const { control, replyTo } = this.endpoints;
    this.probeTimer = this.clock.after(delay, () => {
      this.probes += 1;
      this.probeAfter(PROBE_INTERVAL);
      this.socket.send(encodePacket(SERVICE.stateRequest, [NO_CHANNEL, 0], encodeEndpoint(replyTo)), control);
    });
  }

  private end(): void {
    this.state = 'ended';
    this.probeTimer?.cancel();
    this.lastChance?.cancel();
    this.events.ended();
  }

  private handle({ service, body }: Packet, sender: HostAndPort): void {
    if (service === SERVICE.stateResponse) {
      this.answeredProbe ??= this.probes;
      this.probeTimer?.cancel();
      if (this.hasMissedRequest) this.wake?.();
    } else if (service === SERVICE.extendedSearchResponse) {
      this.needsSecure = decodeDescription(body, sender)?.secured.includes('tunnelling') ?? false;
      this.wake?.();
    } else if (service === SERVICE.connectResponse && body.length >= 2 && this.status === undefined) {
      // A refusal ends after its status.
      this.status = body.readUInt8(1);
      if (this.status === STATUS.ok) this.accept(body, sender);
      this.wake?.();
    }
  }

  private accept(body: Buffer, sender: HostAndPort): void {
    const isLate = this.state === 'overdue';
    const data = decodeEndpoint(body.subarray(2), this.endpoints.control);
    const transport = new UdpTransport(this.socket, { ...this.endpoints, data, sender });
    const tunnel = { transport, channel: body.readUInt8(0), address: grantedAddress(body) };
    this.end();
    if (isLate) this.events.grantedLate(tunnel);
    else this.events.granted(tunnel);
  }

  private pause(milliseconds: number, signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      let grace: NodeJS.Timeout | undefined;
      const hurry = (): void => void (grace = setTimeout(finish, CANCEL_TIMEOUT));
      const timer = this.clock.after(Math.max(0, milliseconds), () => finish());
      const finish = (): void => {
        timer.cancel();
        clearTimeout(grace);
        signal.removeEventListener('abort', hurry);
        resolve();
      };
      signal.addEventListener('abort', hurry);
      this.wake = finish;
    });
  }
}
