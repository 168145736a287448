import type { Api } from '../api/api';
import { clientCaller } from '../api/operation';
import { KnxError, quote, reasonOf } from '../base/errors';
import { FaultLog } from '../log/fault-log';
import { type Role, roleEntries, statusOf } from '../config/function-roles';
import type { FunctionConfig, ObjectConfig } from '../config/model';
import type { MqttConfig } from '../config/services-model';
import type { Change } from '../engine/cause';
import type { Engine } from '../engine/engine';
import { andThen } from '../engine/eventually';
import type { HouseObject } from '../engine/objects/house-object';
import { BrokerConnection, type BrokerStatus } from './broker-connection';
import { Discovery } from './discovery';
import { driverOf, STOP } from './function-entities';
import { Links } from './links';
import type { MqttBridge, MqttParts } from './mqtt-bridge';
import { textOfPayload } from './payload';
import { Topics } from './topics';

const MQTT = clientCaller('MQTT');

/** Keeps the broker's retained messages equal to the engine's objects, and carries out commands. */
export class ObjectBridge implements MqttBridge {
  private readonly api: Api;
  private readonly engine: Engine;
  private readonly topics: Topics;
  private readonly discovery: Discovery | undefined;
  private readonly links: Links;
  private readonly broker: BrokerConnection;
  private readonly faults: FaultLog;
  /** What the broker is to retain, by topic. */
  private retained = new Map<string, string>();
  private readonly stops: (() => void)[];

  constructor(config: MqttConfig, { api, clock, logger }: MqttParts) {
    this.api = api;
    this.engine = api.engine;
    this.topics = new Topics(config.prefix);
    this.discovery = config.discovery ? new Discovery(config.discovery.replace(/\/$/, ''), this.topics) : undefined;
    this.faults = new FaultLog(logger, clock, 'warn');
    const links = config.links?.filter(({ object, topic }) => {
      const isOwn = this.topics.idOfState(topic) !== undefined;
      if (isOwn) logger.warn(`The link of ${quote(object)} is ignored: ${topic} is under this engine's own prefix`);
      return !isOwn;
    });
    const send = (topic: string, text: string): boolean => {
      this.broker.publish(topic, text, { retain: false });
      return this.broker.isConnected;
    };
    this.links = new Links(links, { api, faults: this.faults, send });
    this.broker = new BrokerConnection(config, {
      clock,
      logger,
      availability: this.topics.availability,
      subscriptions: () => this.subscriptions(),
      onConnect: () => this.publishAll({ onlyChanges: false }),
      onMessage: (topic, payload, isOld) => this.hear(topic, payload, isOld),
    });
    this.stops = [
      api.call(
        'subscribe',
        {
          listener: (change) => this.publishChange(change),
          onQuality: (object, before) => {
            if (before === 'unsent') this.publishOnceSent(object);
          },
          watches: ({ isAssumed }) => !isAssumed,
        },
        MQTT,
      ),
      this.engine.onReconfigured(() => this.publishAll({ onlyChanges: true })),
    ];
  }

  status(): BrokerStatus {
    return this.broker.status();
  }

  close(): Promise<void> {
    for (const stop of this.stops) stop();
    return this.broker.close();
  }

  /** The topics of stateless objects are among them, to find a press that an earlier run left retained. */
  private subscriptions(): string[] {
    const stateless = this.engine.objects.all.filter(({ config }) => config.flags.stateless);
    const states = stateless.map(({ id }) => this.topics.state(id));
    return [this.topics.anyCommand, ...this.links.topics, ...states].concat(this.discovery?.anyAnnouncement ?? []);
  }

  private publishChange(change: Change): void {
    const { object } = change;
    const { text, delivery, config } = object;
    if (object.quality !== 'unsent') this.publishState(object, text);
    else {
      delivery?.whenEnded(() => {
        // The first of a quick on and off is on the bus while the second still waits.
        if (!delivery.error && (config.flags.stateless || object.quality === 'unsent')) this.publishState(object, text);
        else this.publishOnceSent(object);
      });
    }
    this.links.forward(change);
  }

  /** A value that was held back may reach the bus with a later telegram, or be confirmed by a device. */
  private publishOnceSent(object: HouseObject): void {
    const { id, text, delivery, config } = object;
    if (config.flags.stateless) return;
    if (delivery?.state === 'waiting') delivery.whenEnded(() => this.publishOnceSent(object));
    else if (object.quality !== 'unsent' && this.retained.get(this.topics.state(id)) !== text)
      this.publishState(object, text);
  }

  private publishState(object: HouseObject, text: string): void {
    if (this.engine.objects.find(object.id) !== object) return;
    const topic = this.topics.state(object.id);
    // A retained press of a doorbell would ring again at each connection.
    const retain = !object.config.flags.stateless;
    if (retain) this.retained.set(topic, text);
    if (this.broker.isConnected) this.broker.publish(topic, text, { retain });
  }

  private publishAll({ onlyChanges }: { onlyChanges: boolean }): void {
    if (!this.broker.isConnected) return;
    const before = this.retained;
    this.retained = new Map();
    for (const { id, config, text, isAssumed, quality } of this.engine.objects.all) {
      const announcement = this.discovery?.announce(config);
      if (announcement) this.retained.set(announcement.topic, announcement.payload);
      const hasState = !config.flags.stateless && (!isAssumed || startsAtZero(config));
      const topic = this.topics.state(id);
      const state = quality === 'unsent' ? before.get(topic) : text;
      if (hasState && state !== undefined) this.retained.set(topic, state);
    }
    for (const found of this.engine.config.functions.values()) {
      const announcement = this.discovery?.announceFunction(found);
      if (announcement) this.retained.set(announcement.topic, announcement.payload);
    }
    for (const topic of before.keys()) if (!this.retained.has(topic)) this.broker.publish(topic, '');
    for (const [topic, payload] of this.retained) {
      if (!onlyChanges || before.get(topic) !== payload) this.broker.publish(topic, payload);
    }
  }

  private hear(topic: string, payload: Buffer, isOld: boolean): void {
    try {
      const text = textOfPayload(payload);
      const id = this.topics.idOfCommand(topic);
      if (id !== undefined) this.obey(id, text, isOld);
      else if (this.discovery?.isAnnouncement(topic)) this.withdrawIfOutdated(topic, text, isOld);
      else if (this.topics.idOfState(topic) === undefined) this.links.hear(topic, text);
      else if (isOld && !this.retained.has(topic)) this.broker.publish(topic, '');
    } catch (error) {
      const isUnknown = error instanceof KnxError && error.code === 'unknown-object';
      this.faults.report(isUnknown ? 'unknown' : topic, `Ignored a message on ${quote(topic)}: ${reasonOf(error)}`);
    }
  }

  private obey(id: string, text: string, isOld: boolean): void {
    const { api } = this;
    if (isOld) {
      const hint = 'Publish commands without the retain flag.';
      throw new KnxError('refused', 'It is retained, and would be carried out again at every connection', { hint });
    }
    const { kind } = this.engine.objects.get(id).type;
    const uses = this.usesOf(id);
    const force = uses.some(({ found, role }) => this.differsFromStatus(found, role));
    const write = (value: string | boolean): unknown => api.call('write', { values: [{ id, value }], force }, MQTT);
    const stop = uses.find(({ found }) => driverOf(found)?.id === id)?.found.objects.stop;
    if (stop && text.trim().toLowerCase() === STOP) {
      api.call('write', { values: [{ id: stop.id, value: stop.type.id !== '1.010' }], force: true }, MQTT);
    } else if (kind === 'boolean' && text.trim().toLowerCase() === 'toggle') {
      andThen(api.call('read', { ids: [id] }, MQTT), ([reading]) => write(!reading?.value));
    } else if (text !== '' || kind === 'text') write(text);
  }

  private usesOf(id: string): { found: FunctionConfig; role: Role }[] {
    return [...this.engine.config.functions.values()].flatMap((found) =>
      roleEntries(found.objects).flatMap(([role, object]) => (object.id === id ? { found, role } : [])),
    );
  }

  /** Then the object's own value says nothing of the device, and the same value must go out again. */
  private differsFromStatus({ objects }: FunctionConfig, role: Role): boolean {
    const [command, status] = [role, statusOf(role)].map((each) =>
      this.engine.objects.find((each && objects[each]?.id) ?? ''),
    );
    return role === 'move' || (status !== undefined && status.datum !== command?.datum);
  }

  /** Removes what an earlier run announced for an object that has gone, or has become another kind of entity. */
  private withdrawIfOutdated(topic: string, payload: string, isOld: boolean): void {
    if (!isOld || this.retained.has(topic)) return;
    this.broker.publish(topic, '');
    const id = this.discovery?.idIn(payload);
    if (id !== undefined && !this.engine.objects.find(id)) this.broker.publish(this.topics.state(id), '');
  }
}

/** A flag of the engine's own is off until it is set. A thermometer that has not spoken yet is not at 0 °C. */
function startsAtZero({ type, address, listeners, init }: ObjectConfig): boolean {
  return type.kind === 'boolean' && address === undefined && listeners.length === 0 && init === 'request';
}
