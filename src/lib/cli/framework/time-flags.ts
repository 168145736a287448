import { Flags } from '@oclif/core';
import { KnxError, quote } from '../../base/errors';
import { parseDuration } from '../../time/duration';
import { parseMoment } from '../../time/moments';
import type { TimeZone } from '../../time/time-zone';

export const SPELLINGS = "03:00 (the last one), 'yesterday 22:00', 2h (ago), 2027-03-09T06:30";

export const RANGE_FLAGS = {
  since: Flags.string({ helpValue: 'TIME', summary: `From this time on: ${SPELLINGS}` }),
  until: Flags.string({ helpValue: 'TIME', summary: 'Up to this time' }),
};

export function pastInstant(flag: string, text: string, now: number, zone: TimeZone): number {
  try {
    const instant = parseMoment(text, now, zone, 'back');
    if (!Number.isNaN(new Date(instant).getTime())) return instant;
  } catch (error) {
    if (!(error instanceof KnxError)) throw error;
  }
  throw new KnxError('usage', `--${flag} cannot read ${quote(text)}`, { hint: `Write it as ${SPELLINGS}.` });
}

/** Both ends are included. `--since 22:00 --until 06:00` is the last night, also when it is asked at 23:00. */
export function pastRange(
  flags: { readonly since?: string; readonly until?: string },
  now: number,
  zone: TimeZone,
): { since?: number; until?: number } {
  const until = flags.until === undefined ? undefined : pastInstant('until', flags.until, now, zone);
  if (flags.since === undefined) return { until };
  const isTimeOfDay = /^\s*\d\d?:/.test(flags.since);
  const since = pastInstant('since', flags.since, isTimeOfDay ? (until ?? now) : now, zone);
  if (since > (until ?? since)) throw new KnxError('usage', '--since is later than --until', { hint: 'Swap them.' });
  return { since, until };
}

export function durationFlag(flag: string, text: string): number {
  return readFlag(flag, () => parseDuration(text));
}

/** Turns what is wrong with a flag's value into a usage error that names the flag. */
export function readFlag<T>(name: string, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    if (!(cause instanceof KnxError)) throw cause;
    throw new KnxError('usage', `--${name}: ${cause.problem}`, { hint: cause.hint, cause });
  }
}
