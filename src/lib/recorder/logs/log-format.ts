import type { TimeZone } from '../../time/time-zone';
import type { PastTelegram } from '../past-telegram';

export type SkipReason =
  /** Cut short, or without a time or a frame that can be read. */
  | 'damaged'
  /** Device management, acknowledgements, changes of objects. */
  | 'other'
  /** Encrypted by KNX Data Secure. */
  | 'secured';

/** One kind of log file. */
export interface LogFormat {
  /** Matches just before each entry. */
  readonly boundary: RegExp;
  /** Nothing for what is not meant to be a telegram, such as a comment. */
  read(entry: string): readonly (PastTelegram | SkipReason)[];
}

/** A time without a zone is local. Digits beyond the millisecond are dropped. */
export function instantIn(text: unknown, zone: TimeZone): number | undefined {
  try {
    return typeof text === 'string' ? zone.parse(text.replace(/([.,])(\d{1,3})\d*/, '.$2')) : undefined;
  } catch {
    return undefined;
  }
}
