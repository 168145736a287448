import type { Clock } from '../../time/clock';
import { DAY, formatDuration, HOUR, MINUTE, parseDuration, SECOND } from '../../time/duration';
import { KnxError } from '../../base/errors';
import { TimeZone } from '../../time/time-zone';
import { refuseUnknownSettings } from '../../config/settings';

const UNITS = { weeks: 7 * DAY, days: DAY, hours: HOUR, minutes: MINUTE, seconds: SECOND, milliseconds: 1 } as const;

/** `'90s'`, `'1h30m'` or `{ minutes: 5 }`. */
export type Duration = string | { readonly [Unit in keyof typeof UNITS]?: number };
/** A text such as `2027-03-09 06:30` is local time. */
export type Moment = Date | string;

/** Follows the steady clock, so that setting the system's clock does not move it. */
export interface DelayTrigger {
  readonly kind: 'delay';
  readonly description: string;
  /** Milliseconds from now to the first run. */
  first(clock: Clock): number;
  /** Undefined if it runs once. */
  readonly period: number | undefined;
}

/** Follows the clock on the wall. */
export interface CalendarTrigger {
  readonly kind: 'calendar';
  readonly description: string;
  /** The first run later than `instant`, if there is one. */
  next(instant: number, zone: TimeZone): number | undefined;
}

export type Trigger = DelayTrigger | CalendarTrigger;

export function everyTrigger(interval: Duration, start: Moment | undefined): DelayTrigger {
  const period = millisecondsOf(interval);
  if (period < 1) throw new KnxError('value', 'An interval must be longer than zero');
  const description = `every ${formatDuration(period)}`;
  if (start === undefined) return { kind: 'delay', description, period, first: () => period };
  const { text, instantIn } = readMoment(start);
  const first = (clock: Clock): number => {
    const wait = instantIn(clock.zone) - clock.now();
    return wait >= 0 ? wait : period + (wait % period);
  };
  return { kind: 'delay', description: `${description} from ${text}`, period, first };
}

export function afterTrigger(duration: Duration): DelayTrigger {
  const delay = millisecondsOf(duration);
  return { kind: 'delay', description: `after ${formatDuration(delay)}`, period: undefined, first: () => delay };
}

export function atTrigger(moment: Moment): CalendarTrigger {
  const { text, instantIn } = readMoment(moment);
  const next = (instant: number, zone: TimeZone): number | undefined =>
    instantIn(zone) > instant ? instantIn(zone) : undefined;
  return { kind: 'calendar', description: `at ${text}`, next };
}

export function millisecondsOf(duration: Duration): number {
  if (typeof duration === 'string') return parseDuration(duration);
  // A bare number means milliseconds to one reader and seconds to the next.
  if (typeof duration !== 'object') {
    throw new KnxError('value', `${String(duration)} is not a duration`, { hint: "Write '5s' or { seconds: 5 }." });
  }
  refuseUnknownSettings(duration, Object.keys(UNITS));
  let total = 0;
  for (const [unit, amount] of Object.entries(duration)) {
    if (!Number.isFinite(amount) || amount < 0) throw new KnxError('value', `${amount} ${unit} is not a duration`);
    total += amount * UNITS[unit as keyof typeof UNITS];
  }
  return total;
}

function readMoment(moment: Moment): { text: string; instantIn: (zone: TimeZone) => number } {
  if (typeof moment === 'string') {
    // Only to refuse a wrong text at once: the device's zone is known when it runs.
    TimeZone.system().parse(moment);
    return { text: moment, instantIn: (zone) => zone.parse(moment) };
  }
  const instant = moment instanceof Date ? moment.getTime() : NaN;
  if (!Number.isNaN(instant)) return { text: moment.toISOString(), instantIn: () => instant };
  throw new KnxError('value', `${String(moment)} is not a date and time`, {
    hint: "Give a Date, or a text such as '2027-03-09 06:30'.",
  });
}
