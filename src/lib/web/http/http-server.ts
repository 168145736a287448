import { once } from 'node:events';
import http, { type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Clock, Timer } from '../../time/clock';
import { SECOND } from '../../time/duration';
import { formatHostAndPort, isLoopback } from '../../base/endpoint';
import { KnxError, quote, reasonOf } from '../../base/errors';
import { FaultLog } from '../../log/fault-log';
import { ClientCount } from '../../base/client-memory';
import type { Logger } from '../../log/logger';
import { Guard, type GuardOptions } from './guard';
import { GuessBrake } from './guess-brake';
import { HeldMemory } from './held-memory';
import { type Caller, type Route, sendText, statusOf, type Upgrade } from './route';

export interface HttpServerOptions extends GuardOptions {
  readonly port: number;
  /** The element that configures this server, for messages. `webserver` if absent. */
  readonly element?: string;
  readonly routes: readonly Route[];
  readonly upgrade?: Upgrade;
  readonly clock: Clock;
  readonly logger: Logger;
}

export interface HttpServer {
  /** Where a browser on this machine finds it, without a closing slash. */
  readonly url: string;
  close(): Promise<void>;
}

/** CometVisu names every address of the house in one URL. */
const LONGEST_HEADER = 128 * 1024;

const HEADERS = new Map([
  ['Cache-Control', 'no-store'],
  ['Content-Security-Policy', "default-src 'none'; frame-ancestors 'self'"],
  ['Referrer-Policy', 'no-referrer'],
  ['X-Content-Type-Options', 'nosniff'],
]);

class Refusal {
  constructor(
    readonly status: number,
    readonly message: string,
  ) {}
}

const NO_TOKEN = new Refusal(
  401,
  'This server needs its token: send "Authorization: Bearer TOKEN" or add ?token=TOKEN.',
);

const TOO_MANY_GUESSES = new Refusal(429, 'Too many wrong tokens have come from this address. Try again in a moment.');

/** Serves `routes` behind the guard and within the limits. */
export async function startHttpServer(options: HttpServerOptions): Promise<HttpServer> {
  const { host = '127.0.0.1', port, token, element = 'webserver' } = options;
  if (!isLoopback(host) && !token) {
    throw new KnxError('config', `The web server needs a token to listen on ${host}`, {
      hint: `Add token="..." to <${element}>, with a long random text such as "openssl rand -hex 16" prints.`,
    });
  }
  const server = new GuardedServer(options);
  try {
    await once(server.http.listen(port, host), 'listening');
  } catch (cause) {
    throw new KnxError('connection', `Cannot listen on ${formatHostAndPort({ host, port })}: ${reasonOf(cause)}`, {
      hint: `Stop what is using it, or choose another with <${element} host="..." port="...">.`,
      cause,
    });
  }
  server.http.on('error', (error) => server.faults.report('accept', `Cannot accept a web client: ${reasonOf(error)}`));
  const shown = ['0.0.0.0', '::', '127.0.0.1'].includes(host) ? '127.0.0.1' : host;
  const url = `http://${formatHostAndPort({ host: shown, port: (server.http.address() as AddressInfo).port })}`;
  return { url, close: () => server.close() };
}

class GuardedServer {
  readonly http = http.createServer({ maxHeaderSize: LONGEST_HEADER, headersTimeout: 20 * SECOND, keepAlive: true });
  readonly faults: FaultLog;
  private readonly guard: Guard;
  private readonly brake: GuessBrake;
  private readonly sockets = new Map<Duplex, HeldMemory>();
  private readonly clients = new ClientCount();
  private readonly waiting = new Set<Timer>();

  constructor(private readonly options: HttpServerOptions) {
    this.guard = new Guard(options);
    this.brake = new GuessBrake(options.clock);
    this.faults = new FaultLog(options.logger, options.clock, 'warn');
    this.http.on('connection', (socket) => this.count(socket));
    this.http.on('request', (request, response) => {
      for (const [name, value] of HEADERS) response.setHeader(name, value);
      const memory = this.sockets.get(request.socket);
      response.on('close', () => memory?.finishMessage());
      const hasTurn = this.inTurn(request, (admit) => {
        this.respond(request, response, admit).then(
          (refusal) => {
            if (refusal) refuse(response, refusal);
            memory?.noteUnsent();
          },
          (error: unknown) => this.fail(response, error),
        );
      });
      if (!hasTurn) refuse(response, TOO_MANY_GUESSES);
    });
    this.http.on('upgrade', (request, socket, head) => {
      // While it waits, nobody else listens for its errors.
      socket.on('error', () => socket.destroy());
      if (!this.inTurn(request, (admit) => this.upgrade(request, socket, head, admit)))
        refuseSocket(socket, TOO_MANY_GUESSES);
    });
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.http.close(resolve));
    for (const socket of this.sockets.keys()) socket.destroy();
    for (const timer of this.waiting) timer.cancel();
    await closed;
  }

  private count(socket: Socket): void {
    const address = socket.remoteAddress ?? 'unknown';
    const leave = this.clients.enter(isLoopback(address));
    if (leave instanceof KnxError) {
      this.faults.report('clients', `${leave.message}, and more web clients are refused`);
      refuseSocket(socket, new Refusal(503, `${leave.message}.`));
      return;
    }
    const evict = (reason: string): void => {
      this.faults.report(`memory ${address}`, `Dropped the web client at ${address}: ${reason}`);
      socket.destroy();
    };
    this.sockets.set(socket, new HeldMemory(socket, evict));
    socket.on('close', () => {
      this.sockets.delete(socket);
      leave();
    });
  }

  /** Serves a request at once, unless its address has been guessing. `admit` takes it off the count of guesses. */
  private inTurn(request: IncomingMessage, serve: (admit: () => void) => void): boolean {
    if (!this.guard.mayShowSecret(request)) {
      serve(() => undefined);
      return true;
    }
    const address = request.socket.remoteAddress ?? 'unknown';
    const wait = this.brake.charge(address);
    const go = (): void => {
      if (!request.socket.destroyed) serve(() => this.brake.refund(address));
    };
    if (wait === 0) go();
    else {
      this.faults.report(`guesses ${address}`, `Slowing down ${address}, which keeps giving wrong tokens`);
      if (wait === undefined) return false;
      const timer = this.options.clock.after(wait, () => {
        this.waiting.delete(timer);
        go();
      });
      this.waiting.add(timer);
    }
    return true;
  }

  private examine(request: IncomingMessage): Caller | Refusal {
    const target = `http://server${request.url ?? ''}`;
    if (!request.url?.startsWith('/') || !URL.canParse(target)) return new Refusal(400, 'That is not a path.');
    const url = new URL(target);
    const address = request.socket.remoteAddress ?? 'unknown';
    const refusal = this.guard.refusal(request, url);
    if (refusal === undefined)
      return { ...this.guard.identify(request, url), url, address, memory: this.sockets.get(request.socket) };
    this.faults.report(`foreign ${address}`, `Refused a request from ${address}: ${refusal}`);
    return new Refusal(403, refusal);
  }

  private turnAway({ address }: Caller): Refusal {
    this.faults.report(`token ${address}`, `Refused a request from ${address}: the token is missing or wrong`);
    return NO_TOKEN;
  }

  private async respond(
    request: IncomingMessage,
    response: ServerResponse,
    admit: () => void,
  ): Promise<Refusal | undefined> {
    const caller = this.examine(request);
    if (caller instanceof Refusal) return caller;
    if (caller.admitted) admit();
    const origin = this.guard.listedOrigin(request);
    if (origin !== undefined) response.setHeader('Access-Control-Allow-Origin', origin);
    const { pathname } = caller.url;
    const route = this.options.routes.find(({ path }) =>
      path.endsWith('*') ? pathname.startsWith(path.slice(0, -1)) : pathname === path,
    );
    if (!caller.admitted && !route?.open) return this.turnAway(caller);
    if (!route) return new Refusal(404, `There is nothing at ${quote(pathname)}.`);
    const methods = route.methods ?? ['GET', 'HEAD'];
    if (!methods.includes(request.method ?? '')) {
      response.setHeader('Allow', methods.join(', '));
      return new Refusal(405, `Use ${methods.join(' or ')} here.`);
    }
    await route.handle(request, response, caller);
    // An open route looks for the token itself.
    if (!caller.admitted && response.statusCode < 400) admit();
    return undefined;
  }

  private upgrade(request: IncomingMessage, socket: Duplex, head: Buffer, admit: () => void): void {
    const caller = this.examine(request);
    const memory = this.sockets.get(socket);
    if (!(caller instanceof Refusal) && caller.admitted) admit();
    if (caller instanceof Refusal) refuseSocket(socket, caller);
    else if (!caller.admitted) refuseSocket(socket, this.turnAway(caller));
    else if (this.options.upgrade && memory) this.options.upgrade({ request, socket, head, memory }, caller);
    else refuseSocket(socket, new Refusal(400, 'This port serves no WebSocket.'));
  }

  private fail(response: ServerResponse, error: unknown): void {
    if (response.destroyed) return;
    const isExpected = error instanceof KnxError;
    if (!isExpected) this.faults.report('request', `A web request failed: ${reasonOf(error)}`);
    if (response.headersSent) response.destroy();
    else if (isExpected) refuse(response, new Refusal(statusOf(error), error.message));
    else refuse(response, new Refusal(500, 'The request failed. The log says why.'));
  }
}

function refuse(response: ServerResponse, { status, message }: Refusal): void {
  if (status === 401) response.setHeader('WWW-Authenticate', 'Bearer');
  sendText(response, status, `${message}\n`);
}

function refuseSocket(socket: Duplex, { status, message }: Refusal): void {
  const lines = [
    `HTTP/1.1 ${status} ${http.STATUS_CODES[status] ?? ''}`,
    'Connection: close',
    'Content-Type: text/plain; charset=utf-8',
    `Content-Length: ${Buffer.byteLength(message)}`,
  ];
  socket.on('error', () => socket.destroy());
  socket.end(`${lines.join('\r\n')}\r\n\r\n${message}`, () => socket.destroy());
}
