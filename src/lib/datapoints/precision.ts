import { KnxError, quote } from '../base/errors';
import type { DatapointType } from './datapoint-type';
import { readDecimal } from './numbers';

/** linknx's `precision`: values of types 9 and 14 round to its multiples, so that smaller changes go unnoticed. */
export function withPrecision(type: DatapointType, precision: string): DatapointType {
  if (precision === '') return type;
  if (!type.roundedTo) {
    throw new KnxError('value', `Type ${type.id} (${type.name}) has no precision`, {
      hint: 'Remove the attribute: only types 9 and 14 take it.',
    });
  }
  const step = Math.abs(readDecimal(precision));
  if (!Number.isFinite(step)) {
    throw new KnxError('value', `${quote(precision)} is not a precision`, { hint: 'Write a number such as 0.5.' });
  }
  return step === 0 ? type : type.roundedTo(step);
}
