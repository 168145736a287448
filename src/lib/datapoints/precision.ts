import { KnxError, quote } from '../base/errors';
import type { DatapointType } from './datapoint-type';
import { readDecimal } from './numbers';

/**
 * linknx's `precision`: values of types 9 and 14 round to its multiples, so that smaller changes go unnoticed.
 * Like linknx, other types ignore it.
 */
export function withPrecision(type: DatapointType, precision: string): DatapointType {
  if (precision === '' || !type.roundedTo) return type;
  const step = Math.abs(readDecimal(precision));
  if (!Number.isFinite(step)) {
    throw new KnxError('value', `${quote(precision)} is not a precision`, { hint: 'Write a number such as 0.5.' });
  }
  return step === 0 ? type : type.roundedTo(step);
}
