import { parseHostAndPort } from '../base/endpoint';
import { confinedToSimulation } from './simulation-scope';
import { SocketTransport } from './socket-transport';
import type { Transport } from './transport';
import { WebSocketTransport } from './websocket-transport';

export interface EngineLocation {
  /** A host, `host:port`, `unix:PATH` or `ws://…`. By default `KNX_SERVER`, or else `localhost:1028`. */
  readonly server?: string;
  /** Wins over a port in `server`. */
  readonly port?: number;
  /** The token of `<webserver>`. By default `KNX_TOKEN`. */
  readonly token?: string;
}

const DEFAULT = { host: 'localhost', port: 1028 };

export function tokenFor({ token }: EngineLocation): string | undefined {
  return token ?? (process.env.KNX_TOKEN || undefined);
}

export function transportTo(location: EngineLocation): Transport {
  return confinedToSimulation(realTransportTo(location));
}

function realTransportTo(location: EngineLocation): Transport {
  const server = location.server ?? process.env.KNX_SERVER ?? '';
  if (/^(ws|http)s?:\/\//i.test(server)) return new WebSocketTransport(server, tokenFor(location));
  if (/^unix:/i.test(server)) return new SocketTransport({ path: server.slice('unix:'.length) });
  const { host, port } = parseHostAndPort(server, DEFAULT);
  return new SocketTransport({ host, port: location.port ?? port });
}
