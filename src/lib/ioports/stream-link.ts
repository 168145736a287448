import type { Duplex } from 'node:stream';
import { Backoff } from '../time/backoff';
import type { Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import { KnxError } from '../base/errors';
import { connectionReason, type PortLink, type PortLinkEvents, portClosed, type PortState, type Unsent } from './link';

/** A connection that is open. */
export interface Connection {
  readonly stream: Duplex;
  close(): Promise<void>;
}

/** Opens a connection and passes on what arrives there. It gives up, if it can, when `signal` says so. */
export type Connect = (signal: AbortSignal) => Promise<Connection>;

// A device that accepts and then hangs up is still faulty: it must neither be hammered nor fill the log.
const STABLE_AFTER = 5 * SECOND;

/** A lasting connection, TCP or serial, that comes back by itself. */
export class StreamLink implements PortLink {
  state: PortState = 'opening';
  private readonly backoff = new Backoff();
  /** Messages that wait for the attempt under way. */
  private readonly waiting: Unsent[] = [];
  private readonly writing = new Set<Unsent>();
  private attempt: AbortController | undefined;
  private connection: Connection | undefined;
  private timer: Timer | undefined;

  constructor(
    readonly address: string,
    private readonly connect: Connect,
    private readonly events: PortLinkEvents,
  ) {
    void this.open();
  }

  send(data: Uint8Array): Promise<void> {
    return new Promise((resolve, reject) => {
      const message = { data, resolve, reject };
      if (this.connection) {
        this.write(this.connection, message);
        return;
      }
      this.waiting.push(message);
      // The device may be back: a message does not wait for the next scheduled attempt.
      if (!this.attempt) void this.open();
    });
  }

  async close(): Promise<void> {
    this.attempt?.abort();
    await this.drop(portClosed());
  }

  private async open(): Promise<void> {
    this.timer?.cancel();
    const { signal } = (this.attempt = new AbortController());
    try {
      const connection = await this.connect(signal);
      if (signal.aborted) await connection.close();
      else this.adopt(connection);
    } catch (error) {
      if (!signal.aborted) this.retry(`Cannot open ${this.address}`, error);
    }
  }

  private adopt(connection: Connection): void {
    const lost = (error: unknown): void => {
      if (this.connection !== connection) return;
      const cause = error instanceof Error ? error : new KnxError('connection', 'the other side closed the connection');
      this.retry(`Lost ${this.address}`, cause);
    };
    connection.stream.on('error', lost).on('end', lost).on('close', lost);
    [this.attempt, this.connection, this.state] = [undefined, connection, 'open'];
    this.timer = this.events.clock.after(STABLE_AFTER, () => {
      this.backoff.reset();
      this.events.working();
    });
    for (const message of this.waiting.splice(0)) this.write(connection, message);
    this.events.connected();
  }

  private write({ stream }: Connection, message: Unsent): void {
    this.writing.add(message);
    stream.write(message.data, (error) => {
      this.writing.delete(message);
      if (error) message.reject(error);
      else message.resolve();
    });
  }

  private retry(what: string, error: unknown): void {
    void this.drop(error);
    [this.attempt, this.state] = [undefined, 'down'];
    this.timer = this.events.clock.after(this.backoff.next(), () => void this.open());
    this.events.failed(`${what}: ${connectionReason(error)}`);
  }

  private async drop(error: unknown): Promise<void> {
    const { connection } = this;
    this.connection = undefined;
    this.timer?.cancel();
    for (const message of [...this.writing, ...this.waiting.splice(0)]) message.reject(error);
    this.writing.clear();
    await connection?.close();
  }
}
