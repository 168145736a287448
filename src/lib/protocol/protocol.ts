import type { Api } from '../api/api';
import { clientCaller } from '../api/operation';
import { FaultLog } from '../log/fault-log';
import type { Logger } from '../log/logger';
import type { Change } from '../engine/cause';
import type { Engine } from '../engine/engine';
import type { HouseObject } from '../engine/objects/house-object';
import { escapeAttribute, escapeText } from '../xml/escape';
import { type Peer, Session } from './session';

/** linknx's XML protocol for one engine, whatever carries it. */
export class Protocol {
  readonly engine: Engine;
  readonly logger: Logger;
  readonly faults: FaultLog;
  readonly sessions = new Set<Session>();
  /** The sessions that have registered for something, so that idle clients cost a change nothing. */
  readonly subscribers = new Set<Session>();
  /** The memory of the large requests that wait for their answer. */
  weightUnderWay = 0;

  constructor(
    readonly api: Api,
    logger: Logger,
  ) {
    this.engine = api.engine;
    this.logger = logger.about('protocol');
    this.faults = new FaultLog(this.logger, this.engine.clock, 'warn');
    api.clients = () =>
      [...this.sessions].map((session) => ({
        name: session.peer.name,
        since: session.since,
        trusted: session.isTrusted,
        subscribed: this.subscribers.has(session) || session.stopTelegrams !== undefined,
      }));
    const listener = (change: Change): void => {
      if (this.subscribers.size > 0) this.notify(change);
    };
    // Who listens to everything has not asked for what nobody ever knew.
    const watches = ({ id, isAssumed }: HouseObject): boolean =>
      [...this.subscribers].some((session) => session.registered.has(id) || (session.isRegisteredForAll && !isAssumed));
    api.call('subscribe', { listener, watches }, clientCaller('the XML protocol'));
    this.engine.onReconfigured(() => {
      for (const session of this.sessions) if (session.isExtended) session.send('<reconfigured/>\n');
    });
  }

  /** Begins the conversation with one client. Feed it with `receive`, and end it with `close`. */
  open(peer: Peer): Session {
    const session = new Session(this, peer);
    this.sessions.add(session);
    return session;
  }

  private notify({ object }: Change): void {
    let message: string | undefined;
    for (const session of this.subscribers) {
      if (!session.isRegisteredForAll && !session.registered.has(object.id)) continue;
      if (session.isExtended && object.settledQuality === 'unsent')
        session.send(notification(object, " value-quality='unsent'"));
      else session.send((message ??= notification(object, '')));
    }
  }
}

function notification({ id, text }: HouseObject, attributes: string): string {
  return `<notify id='${escapeAttribute(id)}'${attributes}>${escapeText(text)}</notify>\n`;
}
