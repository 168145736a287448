import type { Api } from '../api/api';
import { type Caller, clientCaller } from '../api/operation';
import type { InputOf, ReturnOf } from '../api/operations';
import { KnxError } from '../base/errors';
import { mapRoles } from '../config/function-roles';
import type { ObjectConfig } from '../config/model';
import { type GroupAddress, looksLikeGroupAddress, parseGroupAddress } from '../datapoints/address';
import type { Payload } from '../datapoints/datapoint-type';
import { type Change, withCatchUp } from '../engine/cause';
import type { Engine } from '../engine/engine';
import type { HouseObject } from '../engine/objects/house-object';
import type { Gap } from '../recorder/answers';
import type { FunctionFacts, ObjectFacts } from './visu/controls';
import type { PageValue, Quality } from './visu/model';
import { fromPageValue, toPageValue } from './visu/transforms';

/** The engine's operations, in the page's terms. `client` is the address of a browser. */
export class HouseObjects {
  private readonly engine: Engine;

  constructor(private readonly api: Api) {
    this.engine = api.engine;
  }

  /** Another one after each change of the configuration. */
  get version(): object {
    return this.engine.config.objects;
  }

  /** In the order of the file, which is the order that its author chose. */
  facts(): ObjectFacts[] {
    return Array.from(this.engine.config.objects.values(), (object) => this.factsOf(object));
  }

  functions(): FunctionFacts[] {
    return Array.from(this.engine.config.functions.values(), ({ type, name, room, objects }) => ({
      type,
      name,
      room,
      objects: mapRoles(objects, (object) => this.factsOf(object)),
    }));
  }

  /** By id or group address, for its history. */
  findRecorded(source: string): HouseObject {
    const { objects } = this.engine;
    const candidates = looksLikeGroupAddress(source) ? objects.at(parseGroupAddress(source)) : [objects.get(source)];
    const recorded = candidates.find(({ config }) => config.log) ?? (this.api.record && candidates[0]);
    if (recorded) return recorded;
    const hint =
      candidates.length > 0 ? 'Add log="true" to its <object>.' : 'Add an <object> with that gad and log="true".';
    throw new KnxError('no-match', `No history is kept of ${source}`, { hint });
  }

  /** Nothing while it is only assumed, or a dead sensor would show 0 °C. `ask` hears where the bus may know better. */
  valueOf(id: string, ask: (address: GroupAddress) => void): PageValue | undefined {
    const object = this.engine.objects.get(id);
    const { readAddress, flags } = object.config;
    const isInDoubt = object.isAssumed || object.settledQuality === 'stale';
    // An answer for a stateless object would count as a press of its button.
    if (isInDoubt && readAddress !== undefined && !flags.stateless) ask(readAddress);
    return object.isAssumed && readAddress !== undefined ? undefined : toPageValue(object.type, object.datum);
  }

  /** A flag of the engine's own is simply off until it is set, and what is not shown needs no mark. */
  qualityOf(id: string): Quality {
    const object = this.engine.objects.find(id);
    const isUnremarkable =
      object?.isAssumed && (object.config.readAddress !== undefined || object.type.kind === 'boolean');
    return !object || isUnremarkable ? 'known' : object.settledQuality;
  }

  /** A central address, which an object only listens to, says nothing of that object's state. */
  objectAt(address: GroupAddress): { readonly payload: Payload; readonly quality: Quality } | undefined {
    const speaksFor = ({ config }: HouseObject): boolean =>
      config.address === address || config.readAddress === address;
    const object = this.engine.objects.at(address).find((candidate) => speaksFor(candidate) && !candidate.isAssumed);
    return object && { payload: object.type.encode(object.datum), quality: object.settledQuality };
  }

  history(input: InputOf<'history'>, client: string): ReturnOf<'history'> {
    return this.api.call('history', input, callerAt(client));
  }

  /** The times in a span of which the record knows nothing about an object. Without a record, none is known. */
  async gaps({ config }: HouseObject, span: { since: number; until: number }): Promise<Gap[]> {
    // The history may come from the store, and is of use without them.
    const gaps = (await this.api.record?.ask('gaps', span).catch(() => undefined)) ?? [];
    return config.readAddress === undefined ? gaps.filter(({ reason }) => !reason.startsWith('the bus')) : gaps;
  }

  /** What the record says that an object held at a moment. */
  async textAt(id: string, at: number): Promise<string | undefined> {
    return (await this.api.record?.ask('why', { id, at }).catch(() => undefined))?.text;
  }

  /** A press goes out even if the value stays the same. Rejects if the telegram is given up. */
  async write(id: string, value: PageValue, client: string): Promise<void> {
    const { type, config } = this.engine.objects.get(id);
    const datum = fromPageValue(type, value);
    if (config.address !== undefined && config.flags.communicate && config.flags.transmit) this.needBus();
    await this.api.call('deliver', { values: [{ id, datum }], force: true }, callerAt(client));
  }

  /** Rejects if the telegram is given up. */
  send(destination: GroupAddress, payload: Payload, client: string): Promise<void> {
    this.needBus();
    return this.api.call('send', { destination, payload }, callerAt(client));
  }

  /** The value of a change is worked out only if somebody wants it. */
  subscribe(watcher: {
    changed(id: string, valueOf: () => PageValue): void;
    qualityChanged(id: string): void;
    watches(id: string): boolean;
  }): () => void {
    const subscription: InputOf<'subscribe'> = {
      listener: ({ object, datum }: Change) => watcher.changed(object.id, () => toPageValue(object.type, datum)),
      onQuality: ({ id, type, datum, changes }, before) => {
        // A first value that equals the assumed one is no change, but the page has shown none so far.
        if (before === 'unknown' && changes.length === 0) watcher.changed(id, () => toPageValue(type, datum));
        watcher.qualityChanged(id);
      },
      watches: ({ id }) => watcher.watches(id),
    };
    return this.api.call('subscribe', subscription, clientCaller('the web page'));
  }

  /** Otherwise every page would show a value that no device has received, and the rules would act on it. */
  private needBus(): void {
    if (this.api.host.hub.status().state !== 'connected') throw new KnxError('connection', 'the bus is not connected');
  }

  private factsOf({ id, caption, room, type, address, readAddress, listeners, flags, log }: ObjectConfig): ObjectFacts {
    const isOnBus = address !== undefined || listeners.length > 0;
    const isWritable = !isOnBus || (address !== undefined && flags.transmit);
    const hasHistory = log || this.api.record !== undefined;
    return {
      id,
      caption,
      room,
      type,
      address,
      readAddress,
      isOnBus,
      isWritable,
      isStateless: flags.stateless,
      hasHistory,
    };
  }
}

/** A press does not wait for a bus that is down: a light must not come on when its user has walked away. */
function callerAt(client: string): Caller {
  const caller = clientCaller(`the web page at ${client}`);
  return { ...caller, cause: withCatchUp(caller.cause, 0) };
}
