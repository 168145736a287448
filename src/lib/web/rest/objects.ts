import { type Api, settle } from '../../api/api';
import { type Caller, clientCaller } from '../../api/operation';
import type { ReadInput } from '../../api/objects';
import type { Value } from '../../datapoints/datapoint-type';
import type { Quality } from '../../engine/objects/house-object';
import type { Caller as HttpCaller } from '../http/route';

export interface ObjectJson {
  readonly id: string;
  readonly value: Value;
  readonly text: string;
  readonly quality: Quality;
  readonly type: string;
  readonly unit: string | null;
  readonly address: string | null;
  readonly caption: string;
}

export function callerOf({ address, trusted }: HttpCaller): Caller {
  return clientCaller(`the HTTP API at ${address}`, { isTrusted: trusted });
}

/** By default all objects, without asking the bus. */
export async function readObjects(api: Api, caller: Caller, input: ReadInput = { ask: false }): Promise<ObjectJson[]> {
  const described = new Map(api.call('list', input, caller).map((object) => [object.id, object]));
  const readings = await settle(api.call('read', input, caller));
  return readings.map(({ id, value, text, quality }) => {
    const { type = '', unit = null, gad = '', caption = '' } = described.get(id) ?? {};
    return { id, value, text, quality, type, unit, address: gad || null, caption };
  });
}
