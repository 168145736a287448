import type { Api } from '../api/api';
import { type Caller, clientCaller } from '../api/operation';
import type { InputOf, ReturnOf } from '../api/operations';
import { KnxError } from '../base/errors';
import { type GroupAddress, looksLikeGroupAddress, parseGroupAddress } from '../datapoints/address';
import type { Payload } from '../datapoints/datapoint-type';
import type { Change } from '../engine/cause';
import type { Engine } from '../engine/engine';
import type { HouseObject } from '../engine/objects/house-object';
import type { ObjectFacts } from './visu/controls';
import type { PageValue } from './visu/model';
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
    return [...this.engine.config.objects.values()].map(
      ({ id, caption, room, type, address, listeners, flags, log }) => {
        const isOnBus = address !== undefined || listeners.length > 0;
        const isWritable = !isOnBus || (address !== undefined && flags.transmit);
        return { id, caption, room, type, isOnBus, isWritable, isStateless: flags.stateless, hasHistory: log };
      },
    );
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

  /** Nothing while it is only assumed, or a dead sensor would show 0 °C. Then `ask` hears where the bus may have it. */
  valueOf(id: string, ask: (address: GroupAddress) => void): PageValue | undefined {
    const object = this.engine.objects.get(id);
    const { readAddress, flags } = object.config;
    if (!object.isAssumed || readAddress === undefined) return toPageValue(object.type, object.datum);
    // An answer for a stateless object would count as a press of its button.
    if (!flags.stateless) ask(readAddress);
    return undefined;
  }

  /** A central address, which an object only listens to, says nothing of that object's state. */
  payloadAt(address: GroupAddress): Payload | undefined {
    const speaksFor = ({ config }: HouseObject): boolean =>
      config.address === address || config.readAddress === address;
    const object = this.engine.objects.at(address).find((candidate) => speaksFor(candidate) && !candidate.isAssumed);
    return object?.type.encode(object.datum);
  }

  history(input: InputOf<'history'>, client: string): ReturnOf<'history'> {
    return this.api.call('history', input, callerAt(client));
  }

  write(id: string, value: PageValue, client: string): void {
    const datum = fromPageValue(this.engine.objects.get(id).type, value);
    this.api.call('write', { values: [{ id, datum }] }, callerAt(client));
  }

  /** Rejects if the telegram is given up. */
  send(destination: GroupAddress, payload: Payload, client: string): Promise<void> {
    // Otherwise every page would show a value that no device has received.
    if (this.api.host.hub.status().state !== 'connected')
      throw new KnxError('connection', 'The KNX bus is not connected');
    return this.api.call('send', { destination, payload }, callerAt(client));
  }

  /** The value is worked out only if somebody wants it. */
  onChange(tell: (id: string, valueOf: () => PageValue) => void): () => void {
    const listener = ({ object, datum }: Change): void => tell(object.id, () => toPageValue(object.type, datum));
    return this.api.call('subscribe', { listener }, clientCaller('the web page'));
  }
}

function callerAt(client: string): Caller {
  return clientCaller(`the web page at ${client}`);
}
