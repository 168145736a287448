import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { stringifyWithinLimit } from '../../base/bounded-text';
import type { ErrorCode, KnxError } from '../../base/errors';
import type { HeldMemory } from './held-memory';

/** What the guard found out about a request. */
export interface Caller {
  /** It showed the token. An address alone never earns trust, because a proxy makes everyone local. */
  readonly trusted: boolean;
  /** It may read and write values. False only for a route that is `open`. */
  readonly admitted: boolean;
  /** The request's path and query. */
  readonly url: URL;
  /** Where it connects from, for the log. */
  readonly address: string;
  /** For a reply that goes on after its route has returned. */
  readonly memory?: HeldMemory;
}

export interface Route {
  /** One path, such as `/cgi-bin/r`, or all below a folder, such as `/eib/*`. The first route that matches wins. */
  readonly path: string;
  /** GET and HEAD if absent. A route that changes something should not list HEAD. */
  readonly methods?: readonly string[];
  /** Also called without the token, as a sign-in form has to be. */
  readonly open?: boolean;
  /** A `KnxError` that it throws becomes a plain-text reply with a fitting status. */
  handle(request: IncomingMessage, response: ServerResponse, caller: Caller): void | Promise<void>;
}

export interface UpgradeRequest {
  readonly request: IncomingMessage;
  readonly socket: Duplex;
  readonly head: Buffer;
  readonly memory: HeldMemory;
}

/** Takes over the connection of a WebSocket request that has passed the guard. */
export type Upgrade = (request: UpgradeRequest, caller: Caller) => void;

const STATUSES: Partial<Record<ErrorCode, number>> = {
  usage: 400,
  value: 400,
  refused: 403,
  'unknown-object': 404,
  'unknown-rule': 404,
  'no-match': 404,
  limit: 413,
  connection: 503,
  timeout: 504,
};

export function statusOf({ code }: KnxError): number {
  return STATUSES[code] ?? 500;
}

export function sendText(response: ServerResponse, status: number, text: string, type = 'text/plain'): void {
  response.writeHead(status, { 'Content-Type': `${type}; charset=utf-8`, 'Content-Length': Buffer.byteLength(text) });
  response.end(text);
}

export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  sendText(response, status, stringifyWithinLimit(body), 'application/json');
}
