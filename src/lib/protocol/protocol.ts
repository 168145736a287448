import { FaultLog } from '../log/fault-log';
import type { Logger } from '../log/logger';
import { ConfigExport } from '../config/export';
import type { Change } from '../engine/cause';
import type { Engine } from '../engine/engine';
import { escapeAttribute, escapeText } from '../xml/escape';
import type { ProtocolHost } from './host';
import { type Peer, Session } from './session';

/** linknx's XML protocol for one engine, whatever carries it. */
export class Protocol {
  readonly logger: Logger;
  readonly faults: FaultLog;
  readonly sessions = new Set<Session>();
  /** The sessions that have registered for something, so that idle clients cost a change nothing. */
  readonly subscribers = new Set<Session>();
  private lastExport: ConfigExport | undefined;

  constructor(
    readonly engine: Engine,
    readonly host: ProtocolHost,
  ) {
    this.logger = host.logger.about('protocol');
    this.faults = new FaultLog(this.logger, this.engine.clock, 'warn');
    this.engine.onChange((change) => {
      if (this.subscribers.size > 0) this.notify(change);
    });
    this.engine.onReconfigured(() => {
      for (const session of this.sessions) if (session.isExtended) session.send('<reconfigured/>\n');
    });
  }

  get export(): ConfigExport {
    if (this.lastExport?.config !== this.engine.config) this.lastExport = new ConfigExport(this.engine.config);
    return this.lastExport;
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
      session.send((message ??= `<notify id='${escapeAttribute(object.id)}'>${escapeText(object.text)}</notify>\n`));
    }
  }
}
