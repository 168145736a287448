import { isLoopback } from '../base/endpoint';
import type { Finding } from '../config/findings';
import type { HouseConfig } from '../engine/grammar';
import { childOf, placeOf } from '../xml/element';

/** Settings with which a server does not open, so that the engine does not start. */
export function* checkServers({ xml, services: { web, xmlServer } }: HouseConfig): Iterable<Finding> {
  const at = childOf(childOf(xml, 'services'), 'webserver');
  if (!web || !at) return;
  if (web.host !== undefined && !isLoopback(web.host) && !web.token) {
    yield {
      severity: 'error',
      problem: `<webserver>: it needs a token to listen on ${web.host}`,
      place: placeOf(at, 'host'),
      hint: 'Add token="…" with a long random text, such as "openssl rand -hex 16" prints.',
    };
  }
  if (xmlServer?.type === 'inet' && xmlServer.port === web.port && web.port !== 0 && xmlServer.host === web.host) {
    yield {
      severity: 'error',
      problem: `<webserver>: port ${web.port} is that of <xmlserver> too`,
      place: placeOf(at, 'port'),
      hint: 'Give each its own port.',
    };
  }
}
