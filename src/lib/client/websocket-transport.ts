import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';
import { SECOND } from '../time/duration';
import { KnxError, quote, reasonOf } from '../base/errors';
import { readStreamBytes } from '../base/files';
import { LIMITS, MEGABYTE } from '../base/limits';
import type { Channel, ChannelListener, Transport } from './transport';

const CONNECT_TIMEOUT = 5 * SECOND;

/** The XML protocol through the web server, and so through any reverse proxy in front of it. */
export class WebSocketTransport implements Transport {
  readonly name: string;
  private readonly url: URL;
  private readonly token: string | undefined;

  /** `url` starts with `ws:`, `wss:`, `http:` or `https:`. It may be the page's own, with its `?token=`. */
  constructor(url: string, token?: string) {
    if (!URL.canParse(url)) {
      throw new KnxError('usage', `${quote(url)} is not a URL`, { hint: 'Write it as ws://HOST:8028.' });
    }
    this.url = new URL(url);
    this.url.protocol = this.url.protocol.replace('http', 'ws');
    this.url.hash = '';
    this.token = token ?? this.url.searchParams.get('token') ?? undefined;
    this.url.searchParams.delete('token');
    this.name = this.url.origin + this.url.pathname.replace(/^\/$/, '');
  }

  async open(listener: ChannelListener): Promise<Channel> {
    const { WebSocket } = await import('ws');
    const { url, token } = this;
    // A password in the URL is for the proxy and needs the header, so then the token has to go into the query.
    const isInQuery = token !== undefined && (url.username !== '' || !/^[!-~]+$/.test(token));
    const target = new URL(url);
    if (isInQuery) target.searchParams.set('token', token);
    const socket = new WebSocket(target, {
      headers: token === undefined || isInQuery ? {} : { Authorization: `Bearer ${token}` },
      handshakeTimeout: CONNECT_TIMEOUT,
      maxPayload: 2 * LIMITS.configurationBytes,
    });
    return new Promise((resolve, reject) => {
      socket.on('error', (cause) => reject(this.unreachable(cause)));
      socket.once('unexpected-response', (_, response) => {
        void this.refusal(response).then((error) => {
          reject(error);
          socket.terminate();
        });
      });
      socket.once('upgrade', (response) =>
        socket.once('open', () => resolve(channelOn(socket, response.socket, listener))),
      );
    });
  }

  private unreachable(cause: unknown): KnxError {
    const reason = reasonOf(cause instanceof AggregateError ? cause.errors.at(-1) : cause);
    const hint = 'Start one with "knx daemon --config FILE --web", which listens on port 8028.';
    return new KnxError('connection', `Cannot reach an engine at ${this.name}: ${reason}`, { hint, cause });
  }

  private async refusal(response: IncomingMessage): Promise<KnxError> {
    const { statusCode = 0, statusMessage = '', headers } = response;
    // A proxy that wants a password of its own asks for it with Basic.
    if (statusCode === 401 && !/^Basic/i.test(headers['www-authenticate'] ?? '')) {
      const problem = this.token === undefined ? `${this.name} needs a token` : `The token is wrong for ${this.name}`;
      return new KnxError('connection', problem, { hint: 'Give the token of <webserver> with --token or KNX_TOKEN.' });
    }
    // Our own refusals are one sentence of plain text. A proxy's are whole pages.
    const isOurs = headers['content-type']?.startsWith('text/plain');
    const said = isOurs ? await readStreamBytes(response, 'The reply', MEGABYTE).then(String, () => '') : '';
    const hint = said.trim().slice(0, 300) || 'A proxy in between has to pass WebSocket connections on.';
    return new KnxError('connection', `${this.name} answered ${statusCode} ${statusMessage}`, { hint });
  }
}

function channelOn(socket: WebSocket, stream: Socket, listener: ChannelListener): Channel {
  let reason = 'the engine closed the connection';
  let isOpen = true;
  stream.setKeepAlive(true, 30 * SECOND);
  socket.on('message', (data: Buffer) => {
    if (isOpen) listener.message(data.toString());
  });
  socket.on('error', (error) => (reason = reasonOf(error)));
  socket.on('close', () => {
    if (isOpen) listener.closed(reason);
  });
  return {
    send: (message) => socket.send(message),
    close: () => {
      isOpen = false;
      socket.terminate();
    },
    keepAlive: (keep) => (keep ? stream.ref() : stream.unref()),
  };
}
