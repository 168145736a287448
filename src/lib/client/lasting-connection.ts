import { Backoff } from '../time/backoff';
import { KnxError, reasonOf } from '../base/errors';
import { Listeners } from '../base/listeners';
import { escapeAttribute } from '../xml/escape';
import { Connection, type ConnectionEvents, type Reply } from './connection';
import type { Transport } from './transport';

export type ConnectionState = { readonly isConnected: true } | { readonly isConnected: false; readonly reason: string };

/** A connection that opens when it is needed, and while somebody holds it comes back by itself. */
export class LastingConnection {
  /** Hears when the connection is up, and when it is lost. */
  readonly states = new Listeners<[ConnectionState]>();
  readonly events = new Listeners<Parameters<ConnectionEvents['event']>>();
  private connection: Connection | undefined;
  private opening: Promise<Connection> | undefined;
  private holders = 0;
  private retry: NodeJS.Timeout | undefined;
  private readonly backoff = new Backoff(100, 2000);
  private isClosed = false;

  constructor(
    readonly transport: Transport,
    private readonly token?: string,
  ) {}

  get isConnected(): boolean {
    return this.connection !== undefined;
  }

  async connect(): Promise<Connection> {
    this.isClosed = false;
    return this.connection ?? (this.opening ??= this.open().finally(() => (this.opening = undefined)));
  }

  request(xml: string, timeout?: number): Promise<Reply> {
    return (
      this.connection?.request(xml, timeout) ?? this.connect().then((connection) => connection.request(xml, timeout))
    );
  }

  /** A connection of its own, for a request that takes long and would hold the others up. */
  async openAnother(
    events: ConnectionEvents = { event: () => undefined, closed: () => undefined },
  ): Promise<Connection> {
    const connection = await Connection.open(this.transport, events);
    try {
      if (this.token !== undefined)
        await connection
          .request(`<admin details="true"><login token="${escapeAttribute(this.token)}"/></admin>`)
          .catch(unlessLinknx);
      return connection;
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  /** Keeps the connection up, and the process alive, until the result is called. */
  hold(): () => void {
    this.holders += 1;
    this.connection?.keepAlive(true);
    if (!this.connection) this.connect().catch(() => undefined);
    let isHeld = true;
    return () => {
      if (isHeld) this.holders -= 1;
      isHeld = false;
      if (this.holders > 0) return;
      clearTimeout(this.retry);
      this.connection?.keepAlive(false);
    };
  }

  /** A later request opens it again. */
  close(): void {
    this.isClosed = true;
    clearTimeout(this.retry);
    this.connection?.close();
    this.connection = undefined;
  }

  private async open(): Promise<Connection> {
    try {
      const connection = await this.openAnother({
        event: (...event) => this.events.emit(...event),
        closed: (reason) => this.lose(reason),
      });
      if (this.isClosed) connection.close();
      else this.adopt(connection);
      return connection;
    } catch (error) {
      this.lose(reasonOf(error));
      throw error;
    }
  }

  private adopt(connection: Connection): void {
    this.connection = connection;
    this.backoff.reset();
    connection.keepAlive(this.holders > 0);
    this.states.emit({ isConnected: true });
  }

  private lose(reason: string): void {
    const wasConnected = this.isConnected;
    this.connection = undefined;
    clearTimeout(this.retry);
    if (this.holders > 0 && !this.isClosed)
      this.retry = setTimeout(() => void this.connect().catch(() => undefined), this.backoff.next());
    if (wasConnected) this.states.emit({ isConnected: false, reason });
  }
}

/** linknx has no tokens, and trusts everybody. Its errors have no code of their own. */
function unlessLinknx(error: unknown): void {
  if (!(error instanceof KnxError && error.code === 'engine')) throw error;
}
