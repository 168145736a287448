import { KnxError } from '../base/errors';
import type { DatapointType, Value } from '../datapoints/datapoint-type';
import { fromValue } from '../datapoints/values';
import { TimeZone } from '../time/time-zone';

/** The text that every engine understands. Throws a `value` error that names the object. */
export function textFor(id: string, type: DatapointType, value: Value | bigint | Date): string {
  const asked = { forNow: false };
  try {
    const datum = fromValue(type, value, () => {
      asked.forNow = true;
      return TimeZone.system().localTime(Date.now());
    });
    // The engine's own clock counts, and a time's text would lose the weekday.
    return asked.forNow ? 'now' : type.format(datum);
  } catch (error) {
    if (!(error instanceof KnxError)) throw error;
    throw new KnxError(error.code, `${id}: ${error.problem}`, { hint: error.hint });
  }
}
