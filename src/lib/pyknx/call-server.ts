import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../time/duration';
import { ClientCount, PIECE_BYTES, type Share, UNFINISHED } from '../base/client-memory';
import { formatHostAndPort, isLoopback, type HostAndPort } from '../base/endpoint';
import { KnxError, reasonOf, systemCode } from '../base/errors';
import { FaultLog } from '../log/fault-log';
import { opensLikeBrowser } from '../base/http-guard';
import { LIMITS, tooLarge } from '../base/limits';
import type { Logger } from '../log/logger';
import type { Outcome } from '../automation/call';
import type { Call } from '../engine/callbacks/call';
import { decodeMessage, END, formatAnswer, hasTooManyArguments, parseCall } from './message';

interface Caller {
  readonly socket: net.Socket;
  readonly acceptedAt: number;
  readonly memory: Share;
  chunks: Buffer[];
  size: number;
  call?: Call;
}

/** How long a call waits for the message of a connection that was accepted before its own. */
const ORDER_TIME = 50;
const QUIET_TIME = 100;
const SILENCE_TIME = 30 * SECOND;
/** Engines never read the answer, so in a burst their events need not each hold a connection. */
const MOST_WAITING_EVENTS = 100;
/** A request line may be longer than any window, so its start decides. */
const HEAD_BYTES = 512;

/** The communicator's port: one connection a call, taken in the order of connecting. */
export class CallServer {
  private servers: net.Server[] = [];
  private readonly sockets = new Set<net.Socket>();
  /** Those whose call has not been passed on yet, oldest first. */
  private readonly arriving = new Set<Caller>();
  private orderTimer: NodeJS.Timeout | undefined;
  private readonly clients = new ClientCount();
  private lastAcceptedAt = 0;
  private readonly faults: FaultLog;

  constructor(
    private readonly onCall: (call: Call) => Promise<Outcome>,
    logger: Logger,
  ) {
    this.faults = new FaultLog(logger, { steady: () => performance.now() }, 'warn');
  }

  /** Resolves with where it listens. */
  async listen({ host, port }: HostAndPort): Promise<HostAndPort> {
    const isLocal = host === 'localhost';
    const where = { host: isLocal ? '127.0.0.1' : host === '*' ? '0.0.0.0' : host, port };
    const bound = await this.bind(where).catch((cause: unknown) => {
      const hint =
        systemCode(cause) === 'EADDRINUSE' ? 'Is another communicator running? -c names another port.' : undefined;
      const problem = `Cannot listen on ${formatHostAndPort(where)}: ${reasonOf(cause)}`;
      throw new KnxError('connection', problem, { hint, cause });
    });
    // To some callers "localhost" means ::1, and some machines have no IPv6.
    if (isLocal) await this.bind({ host: '::1', port: bound.port }).catch(() => undefined);
    return bound;
  }

  /** Gives the engine a moment to call for what has just been written. */
  async whenQuiet(): Promise<void> {
    const deadline = performance.now() + SECOND;
    do await sleep(QUIET_TIME);
    while (performance.now() < Math.min(deadline, this.lastAcceptedAt + QUIET_TIME));
  }

  /** Takes no more connections. Those that wait for an answer still get it. */
  stopListening(): void {
    for (const server of this.servers.splice(0)) server.close();
    for (const caller of this.arriving) if (!caller.call) this.drop(caller);
  }

  close(): void {
    this.stopListening();
    clearTimeout(this.orderTimer);
    for (const socket of this.sockets) socket.destroySoon();
  }

  private async bind(where: HostAndPort): Promise<HostAndPort> {
    // Half open, because a caller may close its side and then read the answer.
    const server = net.createServer({ noDelay: true, allowHalfOpen: true }, (socket) => this.accept(socket));
    await once(server.listen({ ...where, backlog: 4096 }), 'listening');
    this.servers.push(
      server.on('error', (error) => this.faults.report('accept', `Cannot take a call: ${reasonOf(error)}`)),
    );
    const { address, port } = server.address() as net.AddressInfo;
    return { host: address, port };
  }

  private accept(socket: net.Socket): void {
    socket.on('error', () => socket.destroy());
    const isLocal = isLoopback(socket.remoteAddress ?? '');
    const leave = this.clients.enter(isLocal);
    if (leave instanceof KnxError) {
      this.faults.report('clients', `${leave.message}, and more are refused`);
      socket.destroy();
      return;
    }
    this.lastAcceptedAt = performance.now();
    const memory = UNFINISHED.share(isLocal, (reason) => this.drop(caller, reason));
    const caller: Caller = { socket, acceptedAt: this.lastAcceptedAt, memory, chunks: [], size: 0 };
    this.sockets.add(socket);
    this.arriving.add(caller);
    socket
      .on('data', (chunk: Buffer) => this.receive(caller, chunk))
      .on('end', () => {
        if (!caller.call) this.drop(caller, caller.size > 0 ? `its message does not end with ${END}` : undefined);
      })
      .on('close', () => {
        this.sockets.delete(socket);
        leave();
        if (!caller.call) this.drop(caller);
      })
      .setTimeout(SILENCE_TIME, () => this.drop(caller, caller.call ? undefined : 'it fell silent'));
  }

  private receive(caller: Caller, chunk: Buffer): void {
    const end = caller.call ? -1 : chunk.indexOf(END);
    const rest = caller.call ? chunk : chunk.subarray(end < 0 ? chunk.length : end + 1);
    if (!caller.call) this.collect(caller, end < 0 ? chunk : chunk.subarray(0, end), end >= 0);
    if (caller.call && rest.includes(END))
      this.faults.report(
        'second',
        'A connection carries one call, so a second one was ignored. Is the ioport permanent?',
      );
  }

  private collect(caller: Caller, part: Buffer, isLast: boolean): void {
    const isHead = caller.size < HEAD_BYTES;
    caller.chunks.push(part);
    caller.size += part.length;
    if (isHead && opensLikeBrowser(Buffer.concat(caller.chunks).toString('latin1', 0, HEAD_BYTES))) {
      this.drop(caller, 'it speaks HTTP, as a web page would');
    } else if (caller.size > LIMITS.messageBytes) {
      this.drop(caller, tooLarge('its message', LIMITS.messageBytes).message);
    } else if (isLast) {
      this.complete(caller, decodeMessage(Buffer.concat(caller.chunks)));
    } else {
      caller.memory.hold(caller.size + PIECE_BYTES * caller.chunks.length);
    }
  }

  private complete(caller: Caller, message: string): void {
    if (hasTooManyArguments(message)) {
      this.drop(caller, `its call has more arguments than the limit of ${LIMITS.callArguments}`);
      return;
    }
    caller.call = parseCall(message);
    this.release(caller);
    caller.socket.setTimeout(0);
    this.arriving.add(caller);
    this.passOn();
  }

  private release(caller: Caller): void {
    caller.memory.hold(0);
    [caller.chunks, caller.size] = [[], 0];
  }

  private drop(caller: Caller, reason?: string): void {
    const from = caller.socket.remoteAddress ?? 'somewhere';
    if (reason !== undefined) this.faults.report(reason, `Dropped a connection from ${from}: ${reason}`);
    caller.socket.destroy();
    this.release(caller);
    if (this.arriving.delete(caller)) this.passOn();
  }

  /** Does not wait for those that were accepted before `overdue` and are still silent. */
  private passOn(overdue = -Infinity): void {
    for (const caller of this.arriving) {
      if (!caller.call && caller.acceptedAt > overdue) {
        this.orderTimer ??= setTimeout(() => this.passOverSilent(), ORDER_TIME);
        return;
      }
      this.arriving.delete(caller);
      if (caller.call) this.answer(caller.socket, caller.call);
    }
  }

  /** On a busy machine the time may be up though the message is there, so the sockets are read once more first. */
  private passOverSilent(): void {
    const overdue = performance.now() - ORDER_TIME;
    setImmediate(() => {
      this.orderTimer = undefined;
      this.passOn(overdue);
    });
  }

  private answer(socket: net.Socket, call: Call): void {
    if (call.args.objectId !== undefined && this.sockets.size > MOST_WAITING_EVENTS) socket.end();
    void this.onCall(call).then((outcome) => {
      if (socket.writable) socket.end(formatAnswer(outcome)).setTimeout(SILENCE_TIME);
    });
  }
}
