import dns from 'node:dns/promises';
import type { Clock } from '../../../time/clock';
import type { HostAndPort } from '../../../base/endpoint';
import { KnxError } from '../../../base/errors';
import { KNXNET_PORT, type TunnelUrl } from '../../bus-url';
import { AbandonedTunnel } from './abandoned-tunnel';
import { type ConnectEvents, ConnectRequest } from './connect-request';
import { findInterface, isNeighbour, localAddressFor, PacketSocket } from './network';
import { describeStatus, ROUTE_BACK, SERVICE, STATUS } from './packets';
import { type Dialler, NEEDS_SECURE, sendChannelRequest, type Tunnel } from './tunnel';

/** Asks one gateway for tunnels over UDP, each on a new socket, and leaves no channel taken that nobody uses. */
export class TunnelDialler implements Dialler {
  hadNoBus = false;
  private nat: boolean | undefined;
  private attempts = 0;
  /** Whether the last tunnel was granted after we had given up. */
  private isSlow = false;
  /** Those that may still be answered. */
  private readonly requests = new Set<ConnectRequest>();
  /** By channel. */
  private readonly abandoned = new Map<number, AbandonedTunnel>();

  constructor(
    private readonly url: TunnelUrl,
    private readonly clock: Clock,
    /** Whether there is nothing else to try if the gateway is silent. */
    private readonly isOnlyWay = false,
  ) {
    this.nat = url.nat;
  }

  async dial(signal: AbortSignal, granted: (tunnel: Tunnel) => void): Promise<void> {
    const { address } = await dns.lookup(this.url.host, { family: 4 });
    const control = { host: address, port: this.url.port };
    const chosen = this.url.interface === undefined ? undefined : findInterface(this.url.interface).address;
    const own = chosen ?? (await localAddressFor(control));
    const socket = await PacketSocket.bind(chosen ?? '0.0.0.0');
    if (signal.aborted) socket.close();
    signal.throwIfAborted();
    const nat = this.nat ?? this.guessNat(control);
    const replyTo = nat ? ROUTE_BACK : { host: own, port: socket.port };
    const events: ConnectEvents = {
      granted: (tunnel) => {
        // A gateway that hands out a channel again has freed it.
        this.abandoned.get(tunnel.channel)?.forget();
        granted(tunnel);
      },
      grantedLate: (tunnel) => {
        [this.isSlow, this.nat] = [true, nat];
        sendChannelRequest(tunnel, SERVICE.disconnectRequest);
        this.abandon(tunnel);
      },
      ended: () => this.requests.delete(request),
    };
    const request = new ConnectRequest(socket, { control, replyTo }, events, this.clock);
    this.requests.add(request);
    const wasSlow = this.isSlow;
    this.isSlow = false;
    const { status, needsSecure } = await request.send(signal, wasSlow ? 'whole' : this.isOnlyWay ? 'long' : 'short');
    if (status === STATUS.ok || status === STATUS.noFreeTunnel) {
      this.nat = nat;
      this.isSlow ||= wasSlow;
    }
    if (status === STATUS.ok) return;
    signal.throwIfAborted();
    if (needsSecure) throw new KnxError('unsupported', NEEDS_SECURE);
    throw new KnxError('connection', status === undefined ? 'the gateway does not answer' : describeStatus(status));
  }

  abandon(tunnel: Tunnel): void {
    const { channel } = tunnel;
    this.abandoned.get(channel)?.forget();
    this.abandoned.set(channel, new AbandonedTunnel(tunnel, this.clock, () => this.abandoned.delete(channel)));
  }

  close(): void {
    for (const request of this.requests) request.close();
    for (const tunnel of this.abandoned.values()) tunnel.forget();
  }

  /**
   * Every gateway can answer a neighbour at its own endpoint; old ones cannot route back. Until one way has worked, both
   * are tried: our own endpoint sparingly from afar, because a tunnel granted to an unreachable address stays taken.
   */
  private guessNat({ host, port }: HostAndPort): boolean {
    this.attempts += 1;
    return port === KNXNET_PORT && isNeighbour(host) ? this.attempts % 2 === 0 : this.attempts % 3 !== 0;
  }
}
