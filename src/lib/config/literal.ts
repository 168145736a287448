import type { LocalTime } from '../time/time-zone';
import type { DatapointType } from '../datapoints/datapoint-type';
import type { Literal } from './model';

const ANY_TIME: LocalTime = { year: 2001, month: 1, day: 1, hour: 0, minute: 0, second: 0, weekday: 1 };

/** Checks a value from a configuration. Throws a `value` error. */
export function parseLiteral(type: DatapointType, text: string): Literal {
  const seen = { clock: false };
  const datum = type.parse(text, () => {
    seen.clock = true;
    return ANY_TIME;
  });
  return { text, datum: seen.clock ? undefined : datum };
}
