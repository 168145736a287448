import { KnxError } from '../base/errors';
import type { Bus } from './bus';
import { type BusUrl, parseBusUrls } from './bus-url';
import { KnxdLink } from './knxd-link';
import type { BusParts, Route } from './link';
import { ReconnectingBus } from './reconnecting-bus';
import { createVirtualLink } from './virtual-link';

export interface BusConfig {
  /** One URL, or several separated by spaces. */
  readonly url: string;
  /** Milliseconds from one telegram to the next. If absent, only KNXnet/IP is paced. */
  readonly sendInterval?: number;
}

/** Throws if a URL is not valid. Nothing is connected before `open`. */
export function createBus({ url, sendInterval }: BusConfig, { clock, logger }: BusParts): Bus {
  const parts = { clock, logger: logger.about('bus') };
  const routes = parseBusUrls(url).map((each) => routeTo(each, parts)) as [Route, ...Route[]];
  return new ReconnectingBus(routes, sendInterval, parts);
}

function routeTo(url: BusUrl, parts: BusParts): Route {
  const route = { url: url.text, hasPeers: true, sendInterval: 0 };
  switch (url.kind) {
    case 'virtual':
      return { ...route, hasPeers: false, createLink: createVirtualLink };
    case 'ip':
    case 'local':
      return { ...route, createLink: (events) => new KnxdLink(url, events, parts.clock) };
    case 'tunnel':
    case 'routing':
      throw new KnxError('unsupported', `Cannot connect to ${url.text}`);
  }
}
