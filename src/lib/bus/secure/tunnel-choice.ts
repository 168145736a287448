import { KnxError } from '../../base/errors';
import { formatIndividualAddress, type IndividualAddress } from '../../datapoints/address';
import type { TunnelUrl } from '../bus-url';
import type { Keyring, KeyringInterface } from './keyring';
import { Secret } from './secret';

/** All that it takes to open one secure tunnel. */
export interface TunnelLogin {
  readonly user: number;
  readonly password: Secret<string>;
  /** Without it, anybody can pose as the gateway. */
  readonly authentication: Secret<string> | undefined;
  /** Absent if the password is the URL's. */
  readonly entry?: KeyringInterface;
}

/** Whether only the gateway's own address can tell which of the keyring's tunnels are its own. */
export function dependsOnGateway(url: TunnelUrl, keyring: Keyring | undefined): boolean {
  const isNamed = url.secure === false || url.address !== undefined || url.password !== undefined;
  return !isNamed && tunnelsOf(keyring).some(({ password }) => password);
}

/**
 * The secure tunnels to try, best first. None means a plain tunnel, which only the URL or the keyring can ask for.
 * `host` is the address that the gateway has reported, if it has.
 */
export function chooseTunnels(url: TunnelUrl, keyring: Keyring | undefined, host?: IndividualAddress): TunnelLogin[] {
  if (url.secure === false) return [];
  const authentication = url.authentication === undefined ? undefined : new Secret(url.authentication);
  const entries = entriesFor(url, keyring, host);
  if (url.user !== undefined && url.password !== undefined) {
    const known = url.address === undefined ? undefined : entries[0]?.authentication;
    return [{ user: url.user, password: new Secret(url.password), authentication: authentication ?? known }];
  }
  const logins = entries.flatMap((entry) => {
    // Some routers export the wrong user, so beside an address the URL's wins.
    const user = url.address === undefined ? entry.user : (url.user ?? entry.user);
    if (!entry.password || user === undefined || user !== (url.user ?? user)) return [];
    return { user, password: entry.password, authentication: authentication ?? entry.authentication, entry };
  });
  const isDemanded = url.secure === true || url.user !== undefined || authentication !== undefined;
  if (logins.length === 0 && (isDemanded || entries.some(({ password }) => password))) throw noPassword(url, keyring);
  return logins.sort((a, b) => b.entry.groups.size - a.entry.groups.size);
}

export function tunnelsOf(keyring: Keyring | undefined): KeyringInterface[] {
  return keyring?.interfaces.filter(({ type }) => type === 'Tunneling') ?? [];
}

function entriesFor(
  url: TunnelUrl,
  keyring: Keyring | undefined,
  host: IndividualAddress | undefined,
): KeyringInterface[] {
  const tunnels = tunnelsOf(keyring);
  if (url.address === undefined) {
    const own = tunnels.filter((tunnel) => host !== undefined && tunnel.host === host);
    // The authentication code tells a gateway that does not report, or reports an address that is new.
    return own.length > 0 ? own : tunnels;
  }
  const named = tunnels.filter(({ address }) => address === url.address);
  if (named.length > 0 || url.password !== undefined || !tunnels.some(({ password }) => password)) return named;
  const known = tunnels.flatMap(({ address }) => (address === undefined ? [] : formatIndividualAddress(address)));
  throw new KnxError('config', `the keyring has no tunnel ${formatIndividualAddress(url.address)}`, {
    hint: `Its tunnels are ${known.join(', ')}.`,
  });
}

function noPassword({ user }: TunnelUrl, keyring: Keyring | undefined): KnxError {
  const whose = user === undefined ? 'a secure tunnel of this gateway' : `user ${user}`;
  return keyring
    ? new KnxError('config', `the keyring has no password for ${whose}`, { hint: 'knx bus keyring lists its tunnels.' })
    : new KnxError('config', `there is no password for ${whose}`, {
        hint: "Give ETS's keyring with --keyring or as <knxconnection keyring>, or write tunnel://USER:PASSWORD@HOST.",
      });
}
