import { KnxError } from '../../base/errors';
import { formatIndividualAddress, type IndividualAddress } from '../../datapoints/address';
import type { Timer } from '../../time/clock';
import { SECOND } from '../../time/duration';
import type { TunnelUrl } from '../bus-url';
import { askDescription } from '../links/knxnet/ask-description';
import type { Description } from '../links/knxnet/description';
import { SERVICE, STATUS } from '../links/knxnet/packets';
import { TcpDialler, type TcpTunnel, TunnelRefused } from '../links/knxnet/tcp-dialler';
import { type Dialler, NEEDS_SECURE, sendChannelRequest, type Tunnel } from '../links/knxnet/tunnel';
import { TunnelDialler } from '../links/knxnet/tunnel-dialler';
import type { BusParts } from '../links/link';
import type { SecurityWatch } from '../security-watch';
import type { Keyring } from './keyring';
import { SecureDialler } from './secure-dialler';
import { chooseTunnels, dependsOnGateway, type TunnelLogin, tunnelsOf } from './tunnel-choice';

/**
 * After a power cut, the gateway holds our old tunnel for up to two minutes. One that stays taken for
 * longer belongs to another program, and must not be snatched when that restarts.
 */
const RETURN_INTERVAL = 20 * SECOND;
const RETURN_ATTEMPTS = 7;

/** Gets a tunnel of the kind that the URL and the keyring ask for. A failure never changes the kind. */
export class GatewayDialler implements Dialler {
  hadNoBus = false;
  /** Whether the last tunnel was a secure one. */
  isSecure = false;
  private readonly udp: TunnelDialler;
  private readonly tcp: TcpDialler;
  private readonly secure: SecureDialler;
  /** Once the gateway has proved who it is, nothing that it reports can lead to a plain tunnel. */
  private provenHost: IndividualAddress | undefined;
  private returning: { readonly timer: Timer; readonly cancel: AbortController } | undefined;

  constructor(
    private readonly url: TunnelUrl,
    private readonly keyring: Keyring | undefined,
    private readonly watch: SecurityWatch,
    private readonly parts: BusParts,
  ) {
    this.udp = new TunnelDialler(url, parts.clock);
    this.tcp = new TcpDialler(url, parts.clock);
    this.secure = new SecureDialler(url, this.tcp, watch);
  }

  async dial(signal: AbortSignal, granted: (tunnel: Tunnel) => void): Promise<void> {
    const { url, keyring } = this;
    this.stopReturning();
    const mustAsk = !this.isSecure && dependsOnGateway(url, keyring);
    const about = mustAsk ? await askDescription(url, this.parts.clock, signal) : undefined;
    const logins = chooseTunnels(url, keyring, this.provenHost ?? about?.individualAddress);
    if (logins.length === 0) return this.dialPlain(signal, granted);
    if (url.transport === 'udp') {
      throw new KnxError('config', 'a secure tunnel needs TCP', { hint: 'Take transport=udp out of the URL.' });
    }
    try {
      await this.secure.dial(logins, signal, (tunnel, login) => {
        this.settleOn(tunnel, login, logins);
        granted(tunnel);
      });
    } catch (error) {
      throw (this.secure.isGatewayProven ? undefined : about && this.mismatchWith(about)) ?? error;
    }
  }

  abandon(tunnel: Tunnel | TcpTunnel): void {
    this.stopReturning();
    if ('tcp' in tunnel) this.tcp.abandon(tunnel);
    else this.udp.abandon(tunnel);
  }

  close(): void {
    this.stopReturning();
    this.udp.close();
    this.tcp.close();
  }

  private async dialPlain(signal: AbortSignal, granted: (tunnel: Tunnel) => void): Promise<void> {
    const { url, parts } = this;
    if (url.transport !== 'tcp' && url.address === undefined) return this.udp.dial(signal, granted);
    try {
      await this.tcp.dial(signal, granted);
    } catch (error) {
      const mayBeSecured = error instanceof TunnelRefused && error.status !== STATUS.noFreeTunnel;
      const about = mayBeSecured ? await askDescription(url, parts.clock, signal) : undefined;
      throw about?.secured.includes('tunnelling') ? new KnxError('unsupported', NEEDS_SECURE) : error;
    }
  }

  /** A better reason for a failure, if the gateway is not the one that the keyring describes. */
  private mismatchWith({ individualAddress }: Description): KnxError | undefined {
    const hosts = new Set(tunnelsOf(this.keyring).flatMap(({ host }) => host ?? []));
    if (hosts.size === 0 || hosts.has(individualAddress)) return undefined;
    const [reported, known] = [formatIndividualAddress(individualAddress), [...hosts].map(formatIndividualAddress)];
    return new KnxError(
      'config',
      `the keyring has no tunnel of this gateway, ${reported}, only of ${known.join(', ')}`,
      {
        hint: 'Export the keyring of its project. If the gateway is a plain one, add ?secure=false to the URL.',
      },
    );
  }

  private settleOn(tunnel: Tunnel, login: TunnelLogin, logins: readonly TunnelLogin[]): void {
    this.isSecure = true;
    this.provenHost = login.entry?.host;
    if (!login.authentication) {
      const problem = 'Without its authentication code, anybody on the network can pose as the gateway';
      this.watch.warn(`${problem}. Add ?authentication=CODE to the URL, or use the keyring.`);
    }
    const linksOf = ({ entry }: TunnelLogin): number =>
      entry?.host === this.provenHost ? (entry?.groups.size ?? 0) : 0;
    const better = logins.filter((other) => linksOf(other) > linksOf(login));
    if (better.length > 0) this.returnTo(better, tunnel, RETURN_ATTEMPTS);
  }

  /** Gives up `tunnel` once one is free that ETS has linked to more secured addresses. */
  private returnTo(better: readonly TunnelLogin[], tunnel: Tunnel, attempts: number): void {
    const cancel = new AbortController();
    const giveBack = (probe: Tunnel): void => {
      sendChannelRequest(probe, SERVICE.disconnectRequest);
      probe.transport.close();
      tunnel.transport.onError?.(new KnxError('connection', 'the tunnel that ETS has linked is free again'));
    };
    const timer = this.parts.clock.after(RETURN_INTERVAL, () => {
      if (!tunnel.transport.onError) return;
      this.secure.dial(better, cancel.signal, giveBack).catch(() => {
        if (attempts > 1 && !cancel.signal.aborted) this.returnTo(better, tunnel, attempts - 1);
      });
    });
    this.returning = { timer, cancel };
  }

  private stopReturning(): void {
    this.returning?.timer.cancel();
    this.returning?.cancel.abort();
    this.returning = undefined;
  }
}
