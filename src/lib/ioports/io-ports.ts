import { isDeepStrictEqual } from 'node:util';
import type { Clock } from '../time/clock';
import { SECOND } from '../time/duration';
import { KnxError, quote, reasonOf } from '../base/errors';
import { FaultLog } from '../log/fault-log';
import type { Logger } from '../log/logger';
import { didYouMean } from '../base/suggest';
import type { IoPortConfig } from '../config/services-model';
import { connectionReason, type PortLink, type PortLinkEvents, MOST_UNSENT_BYTES, MOST_UNSENT_MESSAGES } from './link';
import { MessageLink } from './message-link';
import { permanentTcpLink } from './permanent-tcp';
import { serialLink } from './serial';
import { UdpLink } from './udp-link';

export interface IoPortListener {
  data(port: string, data: Uint8Array): void;
  connected(port: string): void;
}

export interface IoPortStatus {
  readonly id: string;
  readonly type: IoPortConfig['type'];
  readonly address: string;
  /** `opening`, `open`, `idle` (it connects only to send) or `down`. */
  readonly state: string;
  readonly problem?: string;
}

interface Port {
  readonly config: IoPortConfig;
  readonly link: PortLink;
  readonly unsent: Set<Promise<void>>;
  unsentBytes: number;
  problem?: string;
}

const FLUSH_TIME = SECOND;

/** The `<ioports>` of a house. */
export class IoPorts {
  private readonly ports = new Map<string, Port>();
  private readonly closing = new Set<Promise<void>>();
  private readonly clock: Clock;
  private readonly logger: Logger;
  private readonly faults: FaultLog;

  constructor(
    { clock, logger }: { readonly clock: Clock; readonly logger: Logger },
    private readonly listener: IoPortListener,
  ) {
    this.clock = clock;
    this.logger = logger.about('ioport');
    this.faults = new FaultLog(this.logger, clock);
  }

  /** Opens new ports and closes removed ones. A port that has not changed keeps its connection. */
  apply(configs: ReadonlyMap<string, IoPortConfig>): void {
    for (const [id, port] of this.ports) {
      if (!isDeepStrictEqual(port.config, configs.get(id))) this.remove(id, port);
    }
    for (const [id, config] of configs) {
      if (this.ports.has(id)) continue;
      this.ports.set(id, {
        config,
        link: createLink(config, this.eventsFor(id, config)),
        unsent: new Set(),
        unsentBytes: 0,
      });
    }
  }

  /** Resolves when every UDP port that receives is bound, or has failed once. */
  async ready(): Promise<void> {
    for (const { link } of [...this.ports.values()]) await link.ready;
  }

  async send(id: string, data: Uint8Array): Promise<void> {
    const port = this.ports.get(id);
    if (!port)
      throw new KnxError('config', `There is no ioport ${quote(id)}`, { hint: didYouMean(id, this.ports.keys()) });
    const cannotSend = (): string => `Cannot send to ioport ${quote(id)} (${port.link.address})`;
    if (port.unsent.size >= MOST_UNSENT_MESSAGES || port.unsentBytes >= MOST_UNSENT_BYTES) {
      throw new KnxError('limit', `${cannotSend()}: too much is waiting for it already`);
    }
    const sending = port.link.send(data);
    port.unsent.add(sending);
    port.unsentBytes += data.length;
    try {
      await sending;
    } catch (cause) {
      port.problem = `The last message failed: ${connectionReason(cause)}`;
      throw new KnxError('connection', `${cannotSend()}: ${connectionReason(cause)}`, { cause });
    } finally {
      port.unsent.delete(sending);
      port.unsentBytes -= data.length;
    }
  }

  status(): IoPortStatus[] {
    return [...this.ports].map(([id, { config, link, problem }]) => ({
      id,
      type: config.type,
      address: link.address,
      state: link.state,
      ...(problem === undefined ? {} : { problem }),
    }));
  }

  /** Gives unsent messages a moment to leave. */
  async close(): Promise<void> {
    this.apply(new Map());
    await Promise.all(this.closing);
  }

  private remove(id: string, { link, unsent }: Port): void {
    this.ports.delete(id);
    this.faults.resolve(id);
    // With nothing unsent it closes at once, so that its successor finds the UDP port free.
    const closed = unsent.size === 0 ? link.close() : this.flush(unsent).then(() => link.close());
    this.closing.add(closed);
    void closed.then(() => this.closing.delete(closed));
  }

  private flush(unsent: Iterable<Promise<void>>): Promise<void> {
    return new Promise((resolve) => {
      const timer = this.clock.after(FLUSH_TIME, resolve);
      void Promise.allSettled(unsent).then(() => {
        timer.cancel();
        resolve();
      });
    });
  }

  private eventsFor(id: string, config: IoPortConfig): PortLinkEvents {
    const name = `ioport ${quote(id)}`;
    /** A port that was removed may still be flushing; nobody hears from it. */
    const tell = (what: (port: Port) => void): void => {
      const port = this.ports.get(id);
      try {
        if (port?.config === config) what(port);
      } catch (error) {
        this.faults.report(`${id} listener`, `${name}: ${reasonOf(error)}`);
      }
    };
    return {
      clock: this.clock,
      data: (data) =>
        tell(() => {
          if (this.logger.shows('debug')) this.logger.debug(`${name} received ${quote(Buffer.from(data).toString())}`);
          this.listener.data(id, data);
        }),
      connected: () =>
        tell((port) => {
          this.logger.log(port.problem ? 'debug' : 'info', `${name} is connected to ${port.link.address}`);
          port.problem = undefined;
          this.listener.connected(id);
        }),
      working: (news) =>
        tell((port) => {
          port.problem = undefined;
          this.faults.resolve(id, `${name} works again`);
          if (news) this.logger.info(`${name} ${news}`);
        }),
      failed: (problem) =>
        tell((port) => {
          port.problem = problem;
          this.faults.report(id, `${name}: ${problem}. Trying again in the background.`);
        }),
    };
  }
}

function createLink(config: IoPortConfig, events: PortLinkEvents): PortLink {
  if (config.type === 'udp') return new UdpLink(config, events);
  if (config.type === 'serial') return serialLink(config, events);
  return config.permanent ? permanentTcpLink(config, events) : new MessageLink(config, events);
}
