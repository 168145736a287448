import { randomBytes } from 'node:crypto';
import { KnxError } from '../../base/errors';
import { formatIndividualAddress } from '../../datapoints/address';
import type { TunnelUrl } from '../bus-url';
import { SERVICE, STATUS } from '../links/knxnet/packets';
import { requireAddress, type TcpDialler, TunnelRefused } from '../links/knxnet/tcp-dialler';
import type { Tunnel } from '../links/knxnet/tunnel';
import type { SecurityWatch } from '../security-watch';
import { Handshake } from './handshake';
import { PasswordKeys } from './password-keys';
import { SecureSession, SESSION_STATUS } from './session';
import type { TunnelLogin } from './tunnel-choice';
import { SERIAL_LENGTH } from './wrapper';

const NEWER_KEYRING = 'If ETS has changed the gateway since, download it and export the keyring again.';
const TAKEN: readonly number[] = [STATUS.noFreeTunnel, STATUS.noFreeAddress, STATUS.addressInUse];

class WrongAuthenticationCode extends KnxError {
  constructor({ entry }: TunnelLogin) {
    super('refused', 'wrong authentication code: the gateway did not prove that it is the one that we know', {
      hint: entry
        ? `Check that the URL names a gateway of the keyring's project. ${NEWER_KEYRING}`
        : "Check the URL's host, and copy the authentication code from the gateway's IP properties in ETS.",
    });
  }
}

class WrongUserPassword extends KnxError {
  constructor({ user, entry }: TunnelLogin) {
    const tunnel = entry?.address === undefined ? '' : ` (tunnel ${formatIndividualAddress(entry.address)})`;
    super('refused', `wrong user password: the gateway refused user ${user}${tunnel}`, {
      hint: entry
        ? `${NEWER_KEYRING} Where a router exports the wrong user, name both in the URL, as in ?address=1.1.4&user=3.`
        : "Copy the tunnel's password from its properties in ETS. The first tunnel is user 2.",
    });
  }
}

/** Opens secure sessions to one gateway, and a tunnel in each. */
export class SecureDialler {
  /** Whether the gateway has ever shown that it knows one of our authentication codes. */
  isGatewayProven = false;
  private readonly keys = new PasswordKeys();
  private readonly serial = randomBytes(SERIAL_LENGTH);

  constructor(
    private readonly url: TunnelUrl,
    private readonly tcp: TcpDialler,
    private readonly watch: SecurityWatch,
  ) {}

  /** Tries each login in turn, until the gateway grants a tunnel. */
  async dial(
    logins: readonly TunnelLogin[],
    signal: AbortSignal,
    granted: (tunnel: Tunnel, login: TunnelLogin) => void,
  ): Promise<void> {
    const wrongCodes = new Set<string | undefined>();
    const refusals: KnxError[] = [];
    for (const login of logins) {
      if (wrongCodes.has(login.authentication?.reveal())) continue;
      try {
        await this.open(login, signal, (tunnel) => granted(tunnel, login));
        return;
      } catch (error) {
        const isOfThisLogin = [WrongAuthenticationCode, WrongUserPassword, TunnelRefused].some(
          (kind) => error instanceof kind,
        );
        if (!isOfThisLogin) throw error;
        if (error instanceof WrongAuthenticationCode) wrongCodes.add(login.authentication?.reveal());
        refusals.push(error as KnxError);
      }
    }
    throw mostTelling(refusals, logins);
  }

  private async open(login: TunnelLogin, signal: AbortSignal, granted: (tunnel: Tunnel) => void): Promise<void> {
    const [userKey, deviceKey] = await Promise.all([
      this.keys.of('user', login.password),
      login.authentication && this.keys.of('device', login.authentication),
    ]);
    const call = this.tcp.call(signal);
    try {
      const handshake = new Handshake();
      const offer = await call.ask(handshake.request(), SERVICE.sessionResponse, (body) => handshake.accept(body));
      if (!offer) throw new KnxError('connection', 'the gateway has no free secure session');
      if (deviceKey && !offer.isSignedWith(deviceKey)) throw new WrongAuthenticationCode(login);
      this.isGatewayProven ||= deviceKey !== undefined;
      call.transport = new SecureSession(call.transport, { ...offer, serial: this.serial }, this.watch);
      const status = await call.ask(offer.authenticate(login.user, userKey), SERVICE.sessionStatus, (body) => body[0]);
      if (status === SESSION_STATUS.failed) throw new WrongUserPassword(login);
      if (status !== SESSION_STATUS.authenticated)
        throw new KnxError('connection', 'the gateway ended the secure session');
      // The user decides the address. Gateways refuse requests that name it too.
      await call.requestTunnel(undefined, (tunnel) => {
        requireAddress(tunnel, this.url.address);
        granted(tunnel);
      });
    } catch (error) {
      call.transport.close();
      throw error;
    }
  }
}

/** Among the tunnels of several gateways, a wrong authentication code is to be expected. */
function mostTelling(refusals: readonly KnxError[], logins: readonly TunnelLogin[]): KnxError {
  const own = refusals.filter((error) => !(error instanceof WrongAuthenticationCode));
  const isTaken = (error: KnxError): boolean => error instanceof TunnelRefused && TAKEN.includes(error.status);
  const telling = own.length > 0 ? own.find((error) => !isTaken(error)) : refusals[0];
  if (telling) return telling;
  const only = own.length === 1 ? logins[0]?.entry?.address : undefined;
  const which =
    own.length > 1
      ? `all ${own.length} secure tunnels are`
      : `the tunnel${only === undefined ? '' : ` ${formatIndividualAddress(only)}`} is`;
  return new KnxError('connection', `the gateway has no free tunnel: ${which} in use`);
}
