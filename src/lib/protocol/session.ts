import type { Caller, CallerConnection } from '../api/operation';
import type { InputOf, OperationName, ReturnOf } from '../api/operations';
import { PIECE_BYTES } from '../base/client-memory';
import { KnxError, reasonOf } from '../base/errors';
import { LIMITS, MEGABYTE } from '../base/limits';
import { Listeners } from '../base/listeners';
import { ownCopy } from '../base/text';
import type { Cause } from '../engine/cause';
import { type Attributes, childOf, type XmlElement } from '../xml/element';
import { escapeText } from '../xml/escape';
import { readRequestXml } from '../xml/read';
import type { Protocol } from './protocol';
import { admin } from './requests/admin';
import { execute } from './requests/execute';
import { query } from './requests/query';
import { read, readQuickly } from './requests/read';
import { write } from './requests/write';

/** The far end of a session. */
export interface Peer {
  /** For logs and `knx why`: `127.0.0.1:50312`. */
  readonly name: string;
  /** Whether it may change the configuration, run code and see passwords. It is asked at each request. */
  isTrusted(): boolean;
  /** One reply or notification. It ends with a line end; byte 4 is the transport's to add. */
  send(message: string): void;
  /** Every request that was received has been answered. A transport that stopped reading may go on. */
  onIdle?(): void;
}

/** A request that cannot be answered at once holds up the ones behind it, because replies keep their order. */
export type Reply = string | Promise<string>;
type Handler = (request: XmlElement, session: Session) => Reply;

const HANDLERS = new Map<string, Handler>([
  ['read', read],
  ['write', write],
  ['execute', execute],
  ['admin', admin],
  ['query', query],
]);

const LONGEST_NAME = 200;
const SMALL_REQUEST = 1000;
const MOST_UNDER_WAY = 32 * MEGABYTE;

/** About the memory that a request takes once it is read. */
function weightOf(message: string): number {
  let tags = 0;
  for (let at = message.indexOf('<'); at >= 0 && tags < LIMITS.elementsInMessage; at = message.indexOf('<', at + 1))
    tags += 1;
  return 2 * message.length + 2 * PIECE_BYTES * tags;
}

/** The conversation with one client. */
export class Session {
  readonly since: number;
  readonly registered = new Set<string>();
  isRegisteredForAll = false;
  /** The client is one of ours: it has sent `details="true"`, and can take messages that linknx does not send. */
  isExtended = false;
  hasToken = false;
  stopTelegrams: (() => void) | undefined;
  /** The memory that the requests take which have not been begun. */
  heldBytes = 0;
  private readonly closings = new Listeners<[]>();
  private readonly connection: CallerConnection = {
    send: (event, data) => this.send(`<${event}>${escapeText(JSON.stringify(data))}</${event}>\n`),
    onClose: (listener) => (this.isClosed ? listener() : void this.closings.add(listener)),
  };
  private waiting: string[] = [];
  private next = 0;
  private holds = 0;
  private tickets = 0;
  private isClosed = false;

  constructor(
    readonly protocol: Protocol,
    readonly peer: Peer,
  ) {
    this.since = protocol.engine.clock.now();
  }

  /** Whether a request is still to be answered. A transport should stop reading for that long. */
  get isBusy(): boolean {
    return this.holds > 0 || this.next < this.waiting.length;
  }

  get isTrusted(): boolean {
    return this.hasToken || this.peer.isTrusted();
  }

  /** One request, without its byte 4. */
  receive(message: string): void {
    if (this.isBusy) {
      this.waiting.push(message);
      this.heldBytes += message.length + PIECE_BYTES;
    } else this.answer(message);
  }

  /** The client is dropped, and what it has asked for and is not begun is forgotten. */
  abandon(): void {
    [this.waiting, this.next, this.heldBytes] = [[], 0, 0];
    this.close();
  }

  send(message: string): void {
    if (!this.isClosed) this.peer.send(message);
  }

  /** Requests wait until the result is called. */
  hold(): () => void {
    this.holds += 1;
    return () => {
      this.holds -= 1;
      while (this.holds === 0 && this.next < this.waiting.length) this.answer(this.waiting[this.next++] ?? '');
      if (this.isBusy) return;
      [this.waiting, this.next, this.heldBytes] = [[], 0, 0];
      this.peer.onIdle?.();
    };
  }

  /** Gives a ticket in place of a reply, so that the requests behind it need not wait for a bus that is down. */
  answerLater(request: XmlElement, reply: Promise<string>): string {
    const ticket = ` ticket='${++this.tickets}'`;
    void reply
      .catch((error: unknown) => this.errorReply(request, error))
      .then((text) => this.send(text.replace(' ', `${ticket} `)));
    return `<${request.name} status='waiting'${ticket}/>\n`;
  }

  /** The client has gone. What it has asked for is still carried out. */
  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.closings.emit();
    this.stopTelegrams?.();
    this.protocol.sessions.delete(this);
    this.protocol.subscribers.delete(this);
  }

  /** Call it after changing what the session is registered for. */
  subscriptionsChanged(): void {
    const subscribes = !this.isClosed && (this.isRegisteredForAll || this.registered.size > 0);
    if (subscribes) this.protocol.subscribers.add(this);
    else this.protocol.subscribers.delete(this);
    if (this.isClosed) this.stopTelegrams?.();
  }

  /** Carries out an operation for a request of this client. */
  call<Name extends OperationName>(name: Name, input: InputOf<Name>, request?: XmlElement): ReturnOf<Name> {
    return this.protocol.api.call(name, input, this.callerOf(request));
  }

  callerOf(request?: XmlElement): Caller {
    return {
      name: this.peer.name,
      isTrusted: this.isTrusted,
      cause: this.causeOf(request?.attributes ?? {}),
      connection: this.connection,
    };
  }

  /** A communicator says in which callback it acts, and for which call. */
  private causeOf({ callback, call, trigger, waited, wasSlow }: Attributes): Cause {
    if (!callback) return { kind: 'client', client: this.peer.name };
    return this.protocol.engine.communicators.causeOf({
      callback: ownCopy(callback.slice(0, LONGEST_NAME)),
      call,
      trigger,
      waited: Math.max(0, Number(waited) || 0),
      wasSlow: wasSlow === 'true',
    });
  }

  private answer(message: string): void {
    const { protocol } = this;
    const weight = message.length > SMALL_REQUEST ? weightOf(message) : 0;
    if (weight > 0 && protocol.weightUnderWay > 0 && protocol.weightUnderWay + weight > MOST_UNDER_WAY) {
      const problem = `Large requests that are under way have reached their limit of ${MOST_UNDER_WAY / MEGABYTE} MB`;
      this.send(this.errorReply(undefined, new KnxError('limit', problem, { hint: 'Try again in a moment.' })));
      return;
    }
    const reply = readQuickly(message, protocol.engine) ?? this.dispatch(message);
    if (typeof reply === 'string') {
      this.send(reply);
      return;
    }
    const release = this.hold();
    protocol.weightUnderWay += weight;
    void reply
      .then((text) => this.send(text))
      .finally(() => {
        protocol.weightUnderWay -= weight;
        release();
      });
  }

  private dispatch(message: string): Reply {
    let request: XmlElement | undefined;
    try {
      request = readRequestXml(message);
      this.isExtended ||= request.attributes.details === 'true';
      const handler = HANDLERS.get(request.name);
      if (!handler)
        throw new KnxError('usage', `Unknown element <${request.name}>`, {
          hint: 'A request is a read, write, execute or admin.',
        });
      if (request.name !== 'query' && request.attributes.details !== 'true' && !childOf(request))
        throw new KnxError('usage', `<${request.name}> is empty`);
      const reply = handler(request, this);
      return typeof reply === 'string' ? reply : reply.catch((error: unknown) => this.errorReply(request, error));
    } catch (error) {
      return this.errorReply(request, error);
    }
  }

  private errorReply(request: XmlElement | undefined, error: unknown): string {
    const { faults, logger } = this.protocol;
    if (error instanceof KnxError) logger.debug(`${this.peer.name}: ${error.message}`);
    else
      faults.report(
        reasonOf(error),
        `Internal error: ${error instanceof Error ? (error.stack ?? '') : reasonOf(error)}`,
      );
    const text = escapeText(reasonOf(error));
    if (!request || !HANDLERS.has(request.name)) return `<error>${text}</error>\n`;
    const code = request.attributes.details === 'true' && error instanceof KnxError ? ` code='${error.code}'` : '';
    return `<${request.name} status='error'${code}>${text}</${request.name}>\n`;
  }
}
