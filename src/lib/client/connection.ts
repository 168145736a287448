import { LONGEST_TIMEOUT, SECOND } from '../time/duration';
import { type ErrorCode, KnxError, quote } from '../base/errors';
import { unescape } from '../xml/escape';
import type { Channel, Transport } from './transport';

export interface Reply {
  /** `success`, or for an `<execute>` also `timeout`. */
  readonly status: string;
  /** What stands between its tags, as it came. */
  readonly body: string;
  /** The whole message. */
  readonly xml: string;
}

export interface ConnectionEvents {
  /** A message that answers no request. */
  event(name: string, attributes: string, body: string): void;
  closed(reason: string): void;
}

interface Waiter {
  readonly timeout: number;
  resolve(reply: Reply): void;
  reject(error: Error): void;
}

export const REPLY_TIMEOUT: number = 30 * SECOND;
const EVENTS = new Set(['notify', 'telegram', 'reconfigured', 'callback']);

/** Requests and their replies on one channel. */
export class Connection {
  private channel: Channel | undefined;
  private readonly waiters: Waiter[] = [];
  /** Requests that wait for the bus, by ticket. Their replies come out of order. */
  private readonly deferred = new Map<string, { readonly waiter: Waiter; readonly timer: NodeJS.Timeout }>();
  private timer: NodeJS.Timeout | undefined;
  private isWanted = false;

  private constructor(
    private readonly name: string,
    private readonly events: ConnectionEvents,
  ) {}

  static async open(transport: Transport, events: ConnectionEvents): Promise<Connection> {
    const connection = new Connection(transport.name, events);
    connection.channel = await transport.open({
      message: (text) => connection.receive(text),
      closed: (reason) => connection.fail(reason),
    });
    connection.watch();
    return connection;
  }

  /** An error reply rejects. */
  request(xml: string, timeout: number = REPLY_TIMEOUT): Promise<Reply> {
    return new Promise((resolve, reject) => {
      if (!this.channel) throw this.lost('it is closed');
      if (this.waiters.push({ timeout, resolve, reject }) === 1) this.watch();
      this.channel.send(xml);
    });
  }

  /** An idle connection lets the process end, unless somebody is waiting for its events. */
  keepAlive(isWanted: boolean): void {
    this.isWanted = isWanted;
    this.channel?.keepAlive?.(isWanted || this.waiters.length + this.deferred.size > 0);
  }

  close(reason = 'it was closed'): void {
    this.channel?.close();
    this.channel = undefined;
    clearTimeout(this.timer);
    for (const ticket of [...this.deferred.keys()]) this.redeem(ticket)?.reject(this.lost(reason));
    for (const waiter of this.waiters.splice(0)) waiter.reject(this.lost(reason));
  }

  /** linknx does not escape values, so a reply is taken apart by its outer tag alone. */
  private receive(text: string): void {
    const xml = text.trim();
    const [tag = '', name = '', attributes = ''] = /^<([\w-]+)((?:"[^"]*"|'[^']*'|[^>"'])*)>/.exec(xml) ?? [];
    const body = tag.endsWith('/>') ? '' : xml.slice(tag.length, xml.lastIndexOf('</'));
    const status = name === 'error' ? name : attributeIn(attributes, 'status');
    if (EVENTS.has(name)) this.events.event(name, attributes, body);
    else if (status === undefined) this.fail(`it sent ${quote(xml)}, which is not linknx's protocol`);
    else if (status !== 'ongoing') {
      const ticket = attributeIn(attributes, 'ticket');
      const waiter = ticket === undefined || status === 'waiting' ? this.waiters.shift() : this.redeem(ticket);
      if (waiter && ticket !== undefined && status === 'waiting') this.defer(ticket, waiter);
      this.watch();
      const code = (attributeIn(attributes, 'code') ?? 'engine') as ErrorCode;
      if (status === 'error') waiter?.reject(new KnxError(code, unescape(body).trim()));
      else if (status !== 'waiting') waiter?.resolve({ status, body, xml });
    }
  }

  /** The engine gives a telegram up after as long as a reply may take, so this allows for both. */
  private defer(ticket: string, waiter: Waiter): void {
    const timeout = 2 * waiter.timeout;
    const timer = setTimeout(() => this.fail(`no answer within ${timeout / SECOND} s`), timeout);
    this.deferred.set(ticket, { waiter, timer });
  }

  private redeem(ticket: string): Waiter | undefined {
    const { waiter, timer } = this.deferred.get(ticket) ?? {};
    clearTimeout(timer);
    this.deferred.delete(ticket);
    return waiter;
  }

  /** Replies come in order, so only the oldest request has a deadline. */
  private watch(): void {
    clearTimeout(this.timer);
    const [oldest] = this.waiters;
    if (oldest)
      this.timer = setTimeout(
        () => this.fail(`no answer within ${oldest.timeout / SECOND} s`),
        Math.min(oldest.timeout, LONGEST_TIMEOUT),
      );
    this.keepAlive(this.isWanted);
  }

  private fail(reason: string): void {
    this.close(reason);
    this.events.closed(reason);
  }

  private lost(reason: string): KnxError {
    return new KnxError('connection', `Lost the connection to the engine at ${this.name}: ${reason}`);
  }
}

export function attributeIn(attributes: string, name: string): string | undefined {
  const match = new RegExp(`\\s${name}=(?:"([^"]*)"|'([^']*)')`).exec(attributes);
  return match ? unescape(match[1] ?? match[2] ?? '') : undefined;
}
