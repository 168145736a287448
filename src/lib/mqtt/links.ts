import type { Api } from '../api/api';
import { type Caller, clientCaller } from '../api/operation';
import { SECOND } from '../time/duration';
import { quote } from '../base/errors';
import type { FaultLog } from '../log/fault-log';
import type { MqttConfig } from '../config/services-model';
import type { Datum } from '../datapoints/datapoint-type';
import { parseLoosely, readBack } from '../datapoints/values';
import type { Change } from '../engine/cause';
import type { HouseObject } from '../engine/objects/house-object';

const ECHO_WITHIN = 5 * SECOND;
const MOST_UNANSWERED = 1000;
const AVAILABILITY = new Map([
  ['online', '1'],
  ['offline', '0'],
]);

interface Link {
  readonly id: string;
  readonly topic: string;
  /** Its cause marks the changes that came over this link, which must not go back over it. */
  readonly caller: Caller;
  /** What was sent and has not come back as a state yet, oldest first. */
  unanswered: { datum: Datum; sentAt: number }[];
}

interface LinkParts {
  readonly api: Api;
  readonly faults: FaultLog;
  /** False if there is no connection. */
  readonly send: (topic: string, text: string) => boolean;
}

/** Objects that stand for an object of another engine: they follow its state, and send their own changes to it. */
export class Links {
  private readonly links: Link[];

  constructor(
    configs: MqttConfig['links'] = [],
    private readonly parts: LinkParts,
  ) {
    this.links = configs.map(({ object, topic }) => ({
      id: object,
      topic,
      caller: clientCaller(`MQTT topic ${topic}`),
      unanswered: [],
    }));
  }

  get topics(): string[] {
    return this.links.map(({ topic }) => topic);
  }

  /** Throws if the text does not fit the object. */
  hear(topic: string, text: string): void {
    const { api } = this.parts;
    for (const link of this.links) {
      if (link.topic !== topic) continue;
      const object = api.engine.objects.get(link.id);
      // That is how a retained state is removed.
      if (text === '' && object.type.kind !== 'text') continue;
      const datum = this.read(object, text);
      if (this.isOvertakenEcho(link, datum)) continue;
      // Every reconnection repeats the state, which must not fire the rules of a stateless object.
      if (datum !== object.datum || object.isAssumed)
        api.call('write', { values: [{ id: link.id, datum }] }, link.caller);
    }
  }

  forward({ object, datum, cause }: Change): void {
    const { api, faults, send } = this.parts;
    for (const link of this.links) {
      if (link.id !== object.id || cause === link.caller.cause || cause.kind === 'storage') continue;
      if (send(`${link.topic}/set`, object.text)) {
        link.unanswered = [...link.unanswered.slice(-MOST_UNANSWERED), { datum, sentAt: api.engine.clock.steady() }];
      } else {
        faults.report(`link ${link.id}`, `A change of ${quote(link.id)} did not reach ${link.topic}: no connection`);
      }
    }
  }

  /** After sending 10 and then 20, the state 10 comes back and must not undo the 20. */
  private isOvertakenEcho(link: Link, datum: Datum): boolean {
    const now = this.parts.api.engine.clock.steady();
    const recent = link.unanswered.filter(({ sentAt }) => now - sentAt < ECHO_WITHIN);
    const index = recent.findIndex((sent) => sent.datum === datum);
    link.unanswered = recent.slice(index + 1);
    return index >= 0 && link.unanswered.some((sent) => sent.datum !== datum);
  }

  private read(object: HouseObject, text: string): Datum {
    try {
      return readBack(object.type, (object.type.kind === 'boolean' ? AVAILABILITY.get(text) : undefined) ?? text);
    } catch {
      const { clock } = this.parts.api.engine;
      return parseLoosely(object.type, text, () => clock.zone.localTime(clock.now()));
    }
  }
}
