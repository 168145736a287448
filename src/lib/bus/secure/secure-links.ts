import path from 'node:path';
import { stateFolder } from '../../base/state-folder';
import { SECOND } from '../../time/duration';
import { type BusUrl, isMulticastGroup, KNXNET_GROUP, type RoutingUrl, type TunnelUrl } from '../bus-url';
import { RoutingLink } from '../links/knxnet/routing-link';
import { TunnelLink } from '../links/knxnet/tunnel-link';
import type { LinkMaker } from '../links/lazy-route';
import type { BusParts } from '../links/link';
import type { SecurityWatch } from '../security-watch';
import { Ccm } from './ccm';
import { DataSecureLink } from './data-secure-link';
import { GatewayDialler } from './gateway-dialler';
import { GroupSecurity } from './group-security';
import type { Keyring } from './keyring';
import { SecureRouting } from './secure-routing';

/** ETS's own default. */
const USUAL_LATENCY = 2 * SECOND;

/** Makes the links of one bus that use TCP or KNX Secure. Nothing in this folder is loaded before one is needed. */
export class SecureLinks {
  private readonly groups: GroupSecurity | undefined;

  constructor(
    private readonly keyring: Keyring | undefined,
    private readonly watch: SecurityWatch,
    private readonly parts: BusParts,
  ) {
    const folder = path.join(stateFolder(process.env), 'secure');
    this.groups = keyring?.groupKeys.size ? new GroupSecurity(keyring, folder, parts.clock, watch) : undefined;
  }

  /** `plain` makes the links that this URL has without a keyring. */
  linksTo(url: BusUrl, plain: LinkMaker): LinkMaker {
    const { groups } = this;
    const inner = url.kind === 'tunnel' ? this.tunnels(url) : url.kind === 'routing' ? this.routing(url) : plain;
    if (!groups) return inner;
    return {
      createLink: (events) => new DataSecureLink(inner.createLink, groups, events, url.kind === 'tunnel'),
      close() {
        inner.close?.();
        groups.close();
      },
    };
  }

  private tunnels(url: TunnelUrl): LinkMaker {
    const dialler = new GatewayDialler(url, this.keyring, this.watch, this.parts);
    return { createLink: (events) => new TunnelLink(dialler, events, this.parts.clock), close: () => dialler.close() };
  }

  private routing(given: RoutingUrl): LinkMaker {
    const { keyring, parts } = this;
    const { key, latency, multicastGroup = KNXNET_GROUP } = keyring?.backbone ?? {};
    const guard = key && new SecureRouting(new Ccm(key.reveal()), latency || USUAL_LATENCY, parts.clock, this.watch);
    const host = given.namesGroup || !isMulticastGroup(multicastGroup) ? given.host : multicastGroup;
    const defaultAddress = keyring?.interfaces.find(({ type }) => type === 'Backbone')?.address;
    return { createLink: (events) => new RoutingLink({ ...given, host }, events, parts, { guard, defaultAddress }) };
  }
}
