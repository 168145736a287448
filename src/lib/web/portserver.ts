import type { IncomingMessage } from 'node:http';
import { isLoopback } from '../base/endpoint';
import type { Logger } from '../log/logger';
import type { HttpServerConfig } from '../config/services-model';
import type { Engine } from '../engine/engine';
import { type Eventually, toPromise } from '../engine/eventually';
import { Receipt } from '../engine/objects/receipt';
import { groupsOf } from '../rleibd/extension';
import { visit } from '../rleibd/urls';
import { type HttpServer, startHttpServer } from './http/http-server';
import { type Caller, type Route, sendText } from './http/route';

type Distrust = (request: IncomingMessage, caller: Caller) => string | undefined;

const PATHS = ['/eib/grp/*', '/eib/stat/*', '/def/eibdef.xml', '/trigger/*', '/script/*'];
const PROXY_HEADERS = ['forwarded', 'via', 'x-forwarded-for', 'x-forwarded-host', 'x-forwarded-proto', 'x-real-ip'];

/** For the web server's port. It often stands behind a proxy, which makes everyone local, so only the token earns trust. */
export function portServerRoutes(engine: Engine): Route[] {
  const hint = 'Give the token of <webserver>, or use the port of <portserver> from this machine.';
  return routes(engine, (_, { trusted }) => (trusted ? undefined : hint));
}

/** rleibd's portserver on a port of its own, where a program on this machine needs no token. */
export function startPortServer(config: HttpServerConfig, engine: Engine, logger: Logger): Promise<HttpServer> {
  const hint = 'Ask at localhost from this machine, without a proxy, or give the token of <portserver>.';
  const distrust: Distrust = (request, caller) =>
    caller.trusted || (!config.token && isLocalProgram(request, caller)) ? undefined : hint;
  const parts = { routes: routes(engine, distrust), clock: engine.clock, logger };
  return startHttpServer({ ...config, ...parts, element: 'portserver' });
}

function routes(engine: Engine, distrustOf: Distrust): Route[] {
  const handle: Route['handle'] = async (request, response, caller) => {
    const { pathname, search } = caller.url;
    const receipt = new Receipt({ kind: 'client', client: `the portserver, from ${caller.address}` });
    const visitor = { cause: receipt.cause, distrust: distrustOf(request, caller) };
    const text = await inTurn(engine, () => visit(groupsOf(engine), pathname + search, visitor));
    await receipt.whenSent(undefined);
    sendText(response, 200, `${text}\n`, pathname.startsWith('/def/') ? 'application/xml' : 'text/plain');
  };
  // Most of them change something, which a HEAD request must not.
  return PATHS.map((path) => ({ path, methods: ['GET', 'POST'], handle }));
}

/** What is thrown inside a turn would count as a bug of the engine. */
function inTurn(engine: Engine, work: () => Eventually<string>): Promise<string> {
  const attempt = async (): Promise<string> => toPromise(work());
  return new Promise((resolve) => engine.turn(() => resolve(attempt())));
}

/** Browsers mark what a foreign page sends only if it goes to localhost by that name, so no other name will do. */
function isLocalProgram({ headers }: IncomingMessage, { address }: Caller): boolean {
  const host = (headers.host ?? 'localhost').replace(/:\d+$/, '').replace(/^\[|\]$/g, '');
  return isLoopback(address) && isLoopback(host) && PROXY_HEADERS.every((name) => headers[name] === undefined);
}
