import type { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Clock, Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import { reasonOf, systemCode } from '../base/errors';
import type { FaultLog } from '../log/fault-log';
import { LIMITS, MEGABYTE, tooLarge } from '../base/limits';
import type { HeldMemory } from './http/held-memory';
import type { UpgradeRequest } from './http/route';

/** Proxies close a connection that is silent for a minute. */
const PING_EVERY = 25 * SECOND;
const CONTROL_HEADER = 6;

export function slowClientMessage(client: string): string {
  return `Dropped the web client at ${client}: it has left more than the limit of ${LIMITS.unsentBytesPerClient / MEGABYTE} MB unread`;
}

/** One WebSocket client. Sending never waits for it. */
export interface Connection {
  readonly socket: WebSocket;
  readonly stream: Duplex;
  readonly memory: HeldMemory;
  send(text: string): void;
}

/** The WebSocket connections of a server. One that stops reading, or has silently gone, is dropped. */
export class Sockets {
  private readonly server = new WebSocketServer({ noServer: true, maxPayload: LIMITS.messageBytes });
  private readonly unanswered = new WeakSet<WebSocket>();
  private timer: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly faults: FaultLog,
  ) {}

  get size(): number {
    return this.server.clients.size;
  }

  accept({ request, socket: stream, head, memory }: UpgradeRequest, serve: (connection: Connection) => void): void {
    const client = request.socket.remoteAddress ?? 'unknown';
    this.server.handleUpgrade(request, stream, head, (socket) => {
      const dropIfBehind = (): void => {
        if (socket.bufferedAmount <= LIMITS.unsentBytesPerClient) return;
        this.faults.report(`slow ${client}`, slowClientMessage(client));
        socket.terminate();
      };
      stream.on('data', () => this.unanswered.delete(socket));
      socket.on('ping', dropIfBehind);
      memory.finishMessage();
      socket.on('message', () => memory.finishMessage());
      for (const control of ['ping', 'pong'] as const)
        socket.on(control, (data: Buffer) => memory.discount(CONTROL_HEADER + data.length));
      socket.on('error', (error) => {
        const isTooLarge = systemCode(error) === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH';
        const reason = reasonOf(isTooLarge ? tooLarge('its message', LIMITS.messageBytes) : error);
        this.faults.report(`socket ${client}`, `Dropped the web client at ${client}: ${reason}`);
      });
      this.timer ??= this.clock.after(PING_EVERY, () => this.ping());
      serve({
        socket,
        stream,
        memory,
        send(text) {
          // Checked before sending, so that one large reply does not count as not reading.
          dropIfBehind();
          if (socket.readyState !== socket.OPEN) return;
          // What is sent in one turn leaves in one write.
          if (stream.writableCorked === 0) {
            stream.cork();
            process.nextTick(() => stream.uncork());
          }
          socket.send(text);
          memory.noteUnsent();
        },
      });
    });
  }

  close(): void {
    this.timer?.cancel();
    for (const socket of this.server.clients) socket.terminate();
    this.server.close();
  }

  private ping(): void {
    for (const socket of this.server.clients) {
      if (this.unanswered.has(socket)) socket.terminate();
      else socket.ping();
      this.unanswered.add(socket);
    }
    this.timer = this.size > 0 ? this.clock.after(PING_EVERY, () => this.ping()) : undefined;
  }
}
