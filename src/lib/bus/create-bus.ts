import type { GroupAddress } from '../datapoints/address';
import type { FrameBus } from './bus';
import { type BusUrl, parseBusUrls, type TunnelUrl } from './bus-url';
import { KnxdLink } from './links/knxd-link';
import { RoutingLink } from './links/knxnet/routing-link';
import { TunnelDialler } from './links/knxnet/tunnel-dialler';
import { TunnelLink } from './links/knxnet/tunnel-link';
import { type LinkMaker, lazyLinks } from './links/lazy-route';
import type { BusParts, Route } from './links/link';
import { ReconnectingBus } from './reconnecting-bus';
import type { Keyring } from './secure/keyring';
import type { SecureLinks } from './secure/secure-links';
import { SecurityWatch } from './security-watch';
import { createVirtualLink } from './links/virtual-link';

/** A twisted-pair line carries about 50 telegrams a second, and gateways have small buffers. */
const LINE_INTERVAL = 20;

export interface BusConfig {
  /** One URL, or several separated by spaces. */
  readonly url: string;
  /** Milliseconds from one telegram to the next. If absent, only KNXnet/IP is paced. */
  readonly sendInterval?: number;
  readonly keyring?: Keyring;
  /** Addresses that are known to use Data Secure, and have no key. Nothing is sent to them. */
  readonly keyless?: readonly GroupAddress[];
}

/** Throws if a URL is not valid. Nothing is connected before `open`. */
export function createBus({ url, sendInterval, keyring, keyless }: BusConfig, { clock, logger }: BusParts): FrameBus {
  const parts = { clock, logger: logger.about('bus') };
  const watch = new SecurityWatch(parts, keyring, keyless);
  let secure: SecureLinks | undefined;
  const secureLinksTo = async (target: BusUrl, plain: LinkMaker): Promise<LinkMaker> => {
    const { SecureLinks } = await import('./secure/secure-links');
    return (secure ??= new SecureLinks(keyring, watch, parts)).linksTo(target, plain);
  };
  const routes = parseBusUrls(url).map((each, _, all) => {
    const plain = routeTo(each, all.length === 1, parts);
    const isPlain = each.kind === 'virtual' || (!keyring && (each.kind !== 'tunnel' || isPlainUdp(each)));
    return isPlain ? plain : { ...plain, ...lazyLinks(() => secureLinksTo(each, plain)) };
  });
  return new ReconnectingBus(routes as [Route, ...Route[]], sendInterval, parts, watch);
}

function isPlainUdp({ transport, secure, address, user, authentication }: TunnelUrl): boolean {
  return transport !== 'tcp' && !secure && [address, user, authentication].every((option) => option === undefined);
}

function routeTo(url: BusUrl, isOnlyWay: boolean, parts: BusParts): Route {
  const route = { url: url.text, hasPeers: true, sendInterval: 0 };
  const paced = { ...route, sendInterval: LINE_INTERVAL };
  switch (url.kind) {
    case 'virtual':
      return { ...route, hasPeers: false, createLink: createVirtualLink };
    case 'ip':
    case 'local':
      return { ...route, createLink: (events) => new KnxdLink(url, events, parts.clock) };
    case 'tunnel': {
      const dialler = new TunnelDialler(url, parts.clock, isOnlyWay);
      return {
        ...paced,
        createLink: (events) => new TunnelLink(dialler, events, parts.clock),
        close: () => dialler.close(),
      };
    }
    case 'routing':
      return { ...paced, createLink: (events) => new RoutingLink(url, events, parts) };
  }
}
