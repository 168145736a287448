import { FaultLog } from '../log/fault-log';
import type { Logger } from '../log/logger';
import type { WebServerConfig } from '../config/services-model';
import type { Protocol } from '../protocol/protocol';
import { BusValues } from './bus-values';
import { CometVisuBackend } from './cometvisu/backend';
import { historyRoute } from './history-route';
import { HouseObjects } from './house-objects';
import { Guard } from './http/guard';
import { startHttpServer } from './http/http-server';
import type { Route, Upgrade } from './http/route';
import { LiveChannel } from './live-channel';
import { folderRoute, loadPageFiles, pageRoutes } from './page-routes';
import { serveProtocol } from './protocol-socket';
import { jsonApiRoute } from './rest/json-api';
import { monitoringRoutes } from './rest/monitoring';
import { Sites } from './sites';
import { Sockets } from './sockets';

export interface WebParts {
  readonly protocol: Protocol;
  readonly logger: Logger;
  /** More URLs to serve behind the same guard. */
  readonly routes?: readonly Route[];
}

export interface WebServer {
  readonly url: string;
  /** Open pages, WebSocket clients and waiting CometVisu clients. */
  clients(): number;
  close(): Promise<void>;
}

/** Serves the page, the JSON API, CometVisu's backend protocol and the XML protocol over WebSocket, all from one port. */
export async function startWebServer(config: WebServerConfig, parts: WebParts): Promise<WebServer> {
  const { logger } = parts;
  const { api } = parts.protocol;
  const { clock } = api.engine;
  const faults = new FaultLog(logger, clock, 'warn');
  const guard = new Guard(config);
  const objects = new HouseObjects(api);
  const files = await loadPageFiles();
  const sites = new Sites(config.visu, objects, files.version, logger);
  // Faults in a visu file belong in the start-up log.
  if (config.visu !== undefined) await sites.get('');

  const values = new BusValues(api.host.hub, clock, (address) => objects.objectAt(address));
  const backend = new CometVisuBackend(values, objects, guard, clock, faults);
  const revisionOf = async (name: string): Promise<string> => (await sites.get(name)).revision;
  const live = new LiveChannel({ values, objects, revisionOf, clock, faults });
  const sockets = new Sockets(clock, faults);
  const release = async (): Promise<void> => {
    sockets.close();
    live.close();
    await values.close();
  };

  const upgrade: Upgrade = (request, caller) =>
    sockets.accept(request, (connection) => {
      const { pathname, searchParams } = caller.url;
      if (pathname === '/knx/live') live.serve(connection, caller.address, searchParams.get('config') ?? '');
      else serveProtocol(connection, parts.protocol, caller);
    });
  const routes = [
    ...pageRoutes(files, sites, guard, faults),
    historyRoute(objects, clock),
    ...backend.routes(),
    ...monitoringRoutes(api),
    jsonApiRoute(api, faults),
    ...(parts.routes ?? []),
    folderRoute(sites),
  ];
  const server = await startHttpServer({ ...config, routes, upgrade, clock, logger }).catch(async (error: unknown) => {
    await release();
    throw error;
  });
  return {
    url: server.url,
    clients: () => sockets.size + backend.clients,
    async close() {
      await Promise.all([release(), server.close()]);
    },
  };
}
