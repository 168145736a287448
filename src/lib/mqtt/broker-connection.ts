import { randomBytes } from 'node:crypto';
import { Socket } from 'node:net';
import mqtt, { type IClientOptions, type MqttClient } from 'mqtt';
import { Backoff } from '../time/backoff';
import type { Clock, Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import { reasonOf } from '../base/errors';
import { FaultLog } from '../log/fault-log';
import type { Logger } from '../log/logger';
import type { MqttConfig } from '../config/services-model';
import { endsWithin } from '../time/deadline';

const MOST_UNCONFIRMED = 1000;
/** A broker that accepts us and drops us at once is not working. */
const STABLE_AFTER = 5 * SECOND;
const SUBSCRIPTION_REFUSED = 128;
const SCHEMES = new Map<string, 'mqtt' | 'mqtts' | 'ws' | 'wss'>([
  ['mqtt', 'mqtt'],
  ['tcp', 'mqtt'],
  ['mqtts', 'mqtts'],
  ['ssl', 'mqtts'],
  ['tls', 'mqtts'],
  ['ws', 'ws'],
  ['wss', 'wss'],
]);

export interface BrokerStatus {
  /** Without credentials. */
  readonly url: string;
  readonly state: 'connecting' | 'connected' | 'disconnected' | 'closed';
  readonly problem?: string;
}

export interface BrokerParts {
  readonly clock: Clock;
  readonly logger: Logger;
  /** The topic that says `online` or `offline`. */
  readonly availability: string;
  /** Asked for at each connection. */
  readonly subscriptions: () => readonly string[];
  /** The broker may have forgotten everything, and nothing was kept for it while it was away. */
  readonly onConnect: () => void;
  /** `isOld` marks a retained message, which was published before we subscribed. */
  readonly onMessage: (topic: string, payload: Buffer, isOld: boolean) => void;
}

/** A connection that keeps coming back. For a broker that falls behind, it keeps the latest message of each topic. */
export class BrokerConnection {
  private readonly url: string;
  private state: BrokerStatus['state'] = 'connecting';
  private problem: string | undefined;
  private client: MqttClient | undefined;
  private unconfirmed = 0;
  private readonly backlog = new Map<string, { payload: string; retain: boolean }>();
  private timer: Timer | undefined;
  private readonly clientId = `knx${randomBytes(8).toString('hex')}`;
  private readonly backoff = new Backoff(250);
  private readonly faults: FaultLog;

  constructor(
    private readonly config: MqttConfig,
    private readonly parts: BrokerParts,
  ) {
    this.url = config.url.replace(/^(\w+:\/\/)?.*@/, '$1').replace(/\?.*/, '');
    this.faults = new FaultLog(parts.logger, parts.clock, 'warn');
    this.connect();
  }

  get isConnected(): boolean {
    return this.state === 'connected';
  }

  status(): BrokerStatus {
    return { url: this.url, state: this.state, ...(this.problem !== undefined && { problem: this.problem }) };
  }

  /** Does nothing without a connection. */
  publish(topic: string, payload: string, { retain = true } = {}): void {
    const { client } = this;
    if (!client || !this.isConnected) return;
    if (this.unconfirmed >= MOST_UNCONFIRMED) {
      if (this.backlog.has(topic)) this.faults.report('slow', `The MQTT broker ${this.url} is slow: skipping changes`);
      this.backlog.set(topic, { payload, retain });
      return;
    }
    this.unconfirmed += 1;
    client.publish(topic, payload, { qos: 1, retain }, () => {
      if (client === this.client) this.confirmed();
    });
  }

  async close(): Promise<void> {
    const { client, isConnected } = this;
    this.state = 'closed';
    this.client = undefined;
    this.timer?.cancel();
    if (client && isConnected) {
      for (const [topic, { payload, retain }] of this.backlog) client.publish(topic, payload, { retain });
      // A broker sends no last will after a proper goodbye.
      const goodbye = client.publishAsync(this.parts.availability, 'offline', { qos: 1, retain: true });
      const lost = new Promise<void>((resolve) => client.once('close', resolve));
      const ended = Promise.race([goodbye.then(() => client.endAsync()), lost]);
      await endsWithin(2 * SECOND, ended).catch(() => undefined);
    }
    client?.end(true);
    client?.stream.destroy();
  }

  private confirmed(): void {
    this.unconfirmed -= 1;
    const [next] = this.backlog;
    if (!next) return;
    const [topic, { payload, retain }] = next;
    this.backlog.delete(topic);
    this.publish(topic, payload, { retain });
  }

  private connect(): void {
    let client: MqttClient;
    try {
      client = mqtt.connect(this.options());
    } catch {
      this.fail('its url is not valid. Write it as mqtt://HOST:PORT');
      return;
    }
    this.client = client;
    if (client.stream instanceof Socket) client.stream.setNoDelay();
    const lose = (reason: string): void => {
      if (client !== this.client) return;
      this.client = undefined;
      client.end(true);
      this.fail(reason);
      this.timer?.cancel();
      this.timer = this.parts.clock.after(this.backoff.next(), () => this.connect());
    };
    client.on('error', (error) => lose(reasonOf(error)));
    client.on('close', () => lose('the other side closed the connection'));
    client.on('connect', () => {
      if (client === this.client) this.begin(client);
    });
    client.on('message', (topic, payload, { retain }) => {
      if (client !== this.client) return;
      if (topic !== this.parts.availability) this.parts.onMessage(topic, payload, retain);
      // The last will of the run before a power cut can arrive long after this one has started.
      else if (!retain && payload.toString() === 'offline') this.publish(topic, 'online');
    });
  }

  private begin(client: MqttClient): void {
    const { availability, subscriptions, onConnect, clock, logger } = this.parts;
    const isFirst = this.state === 'connecting';
    this.state = 'connected';
    this.problem = undefined;
    this.unconfirmed = 0;
    this.backlog.clear();
    if (isFirst) logger.info(`Connected to the MQTT broker ${this.url}`);
    this.timer = clock.after(STABLE_AFTER, () => {
      this.backoff.reset();
      this.faults.resolve('connection', `Connected to the MQTT broker ${this.url} again`);
    });
    for (const topic of new Set([availability, ...subscriptions()])) {
      client.subscribe(topic, { qos: 1 }, (_error, _granted, answer) => {
        if (answer?.granted[0] !== SUBSCRIPTION_REFUSED) return;
        this.faults.report(topic, `The MQTT broker ${this.url} does not let us subscribe to ${topic}`);
      });
    }
    onConnect();
    this.publish(availability, 'online');
  }

  private fail(reason: string): void {
    this.state = 'disconnected';
    this.problem = reason;
    this.faults.report('connection', `No connection to the MQTT broker ${this.url}: ${reason}`);
  }

  private options(): IClientOptions {
    const url = new URL(this.config.url.includes('://') ? this.config.url : `mqtt://${this.config.url}`);
    const scheme = url.protocol.slice(0, -1);
    const protocol = SCHEMES.get(scheme);
    if (!protocol || url.hostname === '') throw new Error(`Unknown scheme ${scheme}`);
    const host = url.hostname.replace(/^\[|\]$/g, '');
    return {
      protocol,
      host,
      hostname: host,
      ...(url.port !== '' && { port: Number(url.port) }),
      ...(protocol.startsWith('ws') && { path: url.pathname + url.search }),
      username: this.config.user ?? (decodeURIComponent(url.username) || undefined),
      password: this.config.password ?? (decodeURIComponent(url.password) || undefined),
      clientId: this.clientId,
      // A command that waited in the broker while we were away must not move a shutter hours later.
      clean: true,
      reconnectPeriod: 0,
      connectTimeout: 10 * SECOND,
      keepalive: 30,
      // The cache of packet numbers costs several megabytes.
      writeCache: false,
      will: { topic: this.parts.availability, payload: Buffer.from('offline'), qos: 1, retain: true },
    };
  }
}
