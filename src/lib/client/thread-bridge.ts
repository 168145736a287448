import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { MINUTE } from '../time/duration';
import { type ErrorCode, KnxError, type Place, reasonOf } from '../base/errors';
import { type ArgumentsOf, type Backend, type OperationName, perform, type Performer, type ResultOf } from './backend';

// `object.value` cannot await. So the user's thread sleeps while another one talks to the engine.

/** One thread's end. The two ports must be in the transfer list. */
export interface BridgeEnd {
  /** Requests, and the replies that are awaited. */
  readonly port: MessagePort;
  /** The replies for which the user's thread sleeps. */
  readonly blockingPort: MessagePort;
  /** Counts those replies. */
  readonly signal: Int32Array;
}

export interface Failure {
  readonly code: ErrorCode;
  readonly problem: string;
  readonly hint?: string | undefined;
  readonly place?: Place | undefined;
}

interface Request {
  readonly id: number;
  readonly name: OperationName;
  readonly args: readonly unknown[];
  readonly isBlocking: boolean;
}

interface Reply {
  readonly id: number;
  readonly result?: unknown;
  readonly failure?: Failure;
}

/** Every request has its own deadline, so this is only for a thread that has died. */
const LONGEST_SLEEP = 5 * MINUTE;

export function createBridge(): [BridgeEnd, BridgeEnd] {
  const [requests, replies] = [new MessageChannel(), new MessageChannel()];
  const signal = new Int32Array(new SharedArrayBuffer(4));
  return [
    { port: requests.port1, blockingPort: replies.port1, signal },
    { port: requests.port2, blockingPort: replies.port2, signal },
  ];
}

/** Errors lose their class and their code on the way to another thread. */
export function toFailure(error: unknown): Failure {
  if (!(error instanceof KnxError)) return { code: 'engine', problem: reasonOf(error) };
  return { code: error.code, problem: error.problem, hint: error.hint, place: error.place };
}

export function fromFailure({ code, problem, hint, place }: Failure): KnxError {
  return new KnxError(code, problem, { hint, place });
}

/** The engine's end. */
export class BridgeServer {
  private readonly unanswered = new Set<Promise<void>>();
  private blockedSince: number | undefined;
  private blockedBefore = 0;

  constructor(
    private readonly end: BridgeEnd,
    private readonly performer: Performer,
  ) {
    end.port.on('message', (request: Request) => {
      const answering = this.answer(request).finally(() => this.unanswered.delete(answering));
      this.unanswered.add(answering);
    });
  }

  /** For how many milliseconds in all the other thread has waited for the engine or the bus. */
  get blockedFor(): number {
    return this.blockedBefore + (this.blockedSince === undefined ? 0 : performance.now() - this.blockedSince);
  }

  async whenAnswered(): Promise<void> {
    await Promise.all(this.unanswered);
  }

  private async answer({ id, name, args, isBlocking }: Request): Promise<void> {
    if (isBlocking) this.blockedSince = performance.now();
    let reply: Reply;
    try {
      reply = { id, result: await perform(this.performer, name, args) };
    } catch (error) {
      reply = { id, failure: toFailure(error) };
    }
    const { port, blockingPort, signal } = this.end;
    (isBlocking ? blockingPort : port).postMessage(reply);
    if (!isBlocking) return;
    Atomics.add(signal, 0, 1);
    Atomics.notify(signal, 0);
    // Quick answers do not count, or an endless loop that reads a value would pass for waiting.
    const waited = this.blockedFor - this.blockedBefore;
    if (waited > 100) this.blockedBefore += waited;
    this.blockedSince = undefined;
  }
}

/** The user's end. It keeps its thread alive only while a reply is awaited. */
export class BridgeBackend implements Backend {
  private readonly waiters = new Map<number, (reply: Reply) => void>();
  private lastId = 0;

  constructor(private readonly end: BridgeEnd) {
    end.port.on('message', (reply: Reply) => {
      this.waiters.get(reply.id)?.(reply);
      this.waiters.delete(reply.id);
      if (this.waiters.size === 0) end.port.unref();
    });
    end.port.unref();
  }

  now<Name extends OperationName>(name: Name, ...args: ArgumentsOf<Name>): ResultOf<Name> {
    const { blockingPort, signal } = this.end;
    const id = this.send(name, args, true);
    const deadline = performance.now() + LONGEST_SLEEP + (name === 'waitUntilReady' ? Infinity : 0);
    while (performance.now() < deadline) {
      const replies = Atomics.load(signal, 0);
      const reply = receiveMessageOnPort(blockingPort)?.message as Reply | undefined;
      if (reply?.id === id) return unwrap(reply) as ResultOf<Name>;
      if (!reply) Atomics.wait(signal, 0, replies, LONGEST_SLEEP);
    }
    throw new KnxError('timeout', 'The thread that talks to the engine does not answer');
  }

  async later<Name extends OperationName>(name: Name, ...args: ArgumentsOf<Name>): Promise<ResultOf<Name>> {
    const id = this.send(name, args, false);
    this.end.port.ref();
    return unwrap(await new Promise<Reply>((resolve) => this.waiters.set(id, resolve))) as ResultOf<Name>;
  }

  /** What is still awaited fails. */
  close(): void {
    const failure: Failure = { code: 'connection', problem: 'The connection to the engine was closed' };
    for (const [id, waiter] of this.waiters) waiter({ id, failure });
    this.end.port.close();
  }

  private send(name: OperationName, args: readonly unknown[], isBlocking: boolean): number {
    this.end.port.postMessage({ id: ++this.lastId, name, args, isBlocking } satisfies Request);
    return this.lastId;
  }
}

/** The error is made on this side, so that its stack leads to the user's line. */
function unwrap({ result, failure }: Reply): unknown {
  if (failure) throw fromFailure(failure);
  return result;
}
