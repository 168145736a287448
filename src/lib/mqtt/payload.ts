import { MEGABYTE, tooLarge } from '../base/limits';
import type { Datum } from '../datapoints/datapoint-type';
import { parseLoosely } from '../datapoints/values';
import type { Engine } from '../engine/engine';
import type { HouseObject } from '../engine/objects/house-object';
import { decodeText } from '../xml/encoding';

export function textOfPayload(payload: Buffer): string {
  if (payload.length > MEGABYTE) throw tooLarge('The message', MEGABYTE);
  return decodeText(payload).text;
}

/** Takes what `knx write` takes. Throws a `value` error. */
export function parseFor(object: HouseObject, text: string, { clock }: Engine): Datum {
  return parseLoosely(object.type, text, () => clock.zone.localTime(clock.now()));
}
