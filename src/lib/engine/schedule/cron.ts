import type * as Croner from 'croner';
import { DAY } from '../../time/duration';
import { KnxError, quote, reasonOf } from '../../base/errors';
import { requireInstalled } from '../../base/installation';
import type { TimeZone } from '../../time/time-zone';
import { refuseUnknownSettings } from '../../config/settings';
import type { CalendarTrigger } from './trigger';

/** From the coarsest to the finest, each with what it is when a coarser field is the last one given. */
const FIELDS = {
  year: { least: '*', min: 1970, max: 9999 },
  month: { least: '1', min: 1, max: 12 },
  day: { least: '1', min: 1, max: 31 },
  week: { least: '*', min: 1, max: 53 },
  day_of_week: { least: '*', min: 0, max: 6 },
  hour: { least: '0', min: 0, max: 23 },
  minute: { least: '0', min: 0, max: 59 },
  second: { least: '0', min: 0, max: 59 },
} as const;
type Field = keyof typeof FIELDS;
const NAMES = Object.keys(FIELDS) as Field[];

/** pKNyX's fields. In `day_of_week`, 0 is Monday; `week` is the ISO week. */
export type CronFields = { readonly [Name in Field]?: number | string };

/** Weeks without a match that are looked through: the calendar repeats every 28 years. */
const MOST_WEEKS = 28 * 53;

/** The first match after a time on the wall. Both count as if the wall showed UTC. */
type WallSearch = (wall: number) => number | undefined;

interface Compiled {
  readonly search: WallSearch;
  readonly isHourly: boolean;
}

/** A pattern takes 80 kB in croner and never changes, so the instances of a block share it. */
const compiledPatterns = new Map<string, Compiled>();
const MOST_KEPT_PATTERNS = 100;

export function cronTrigger(schedule: string | CronFields): CalendarTrigger {
  if (typeof schedule !== 'string') refuseUnknownSettings(schedule, NAMES);
  const text =
    typeof schedule === 'string'
      ? schedule
      : Object.entries(schedule)
          .map((entry) => entry.join('='))
          .join(' ');
  try {
    const { search, isHourly } = typeof schedule === 'string' ? compile(schedule, false) : compileFields(schedule);
    const next = (instant: number, zone: TimeZone): number | undefined => nextRun(search, isHourly, instant, zone);
    return { kind: 'calendar', description: `cron ${text}`, next };
  } catch (cause) {
    const reason = reasonOf(cause).replace(/^CronPattern: /, '');
    throw new KnxError('value', `${quote(text)} is not a cron schedule: ${reason}`, {
      hint: "Write it as '30 6 * * mon-fri' or { day_of_week: 'mon-fri', hour: 6, minute: 30 }.",
    });
  }
}

function croner(): typeof Croner {
  return requireInstalled('croner') as typeof Croner;
}

/** croner only searches a calendar without zones. Timers and summer time are the Clock's. */
function compile(pattern: string, domAndDow: boolean): Compiled {
  const key = `${domAndDow} ${pattern}`;
  const known = compiledPatterns.get(key);
  if (known) return known;
  const { Cron, CronPattern } = croner();
  const isHourly = new CronPattern(pattern).hour.every(Boolean);
  const cron = new Cron(pattern, { utcOffset: 0, domAndDow });
  const compiled = { search: (wall: number) => cron.nextRun(new Date(wall))?.getTime(), isHourly };
  if (compiledPatterns.size >= MOST_KEPT_PATTERNS) compiledPatterns.clear();
  compiledPatterns.set(key, compiled);
  return compiled;
}

function compileFields(fields: CronFields): Compiled {
  const finest = NAMES.findLastIndex((name) => fields[name] !== undefined);
  if (finest < 0) throw new Error('it has no field');
  const field = (name: Field): string => {
    const { least, min, max } = FIELDS[name];
    return String(fields[name] ?? (NAMES.indexOf(name) > finest ? least : '*'))
      .replace(/\s/g, '')
      .replace(/(?<=^|,)(\*|\d+)\//g, (_step, from: string) => `${from === '*' ? min : from}-${max}/`);
  };
  const weekdays = field('day_of_week').replace(/(?<![/#\d])\d+/g, (number) => String(Number(number) + 1));
  const days = field('day').replace(/last/gi, 'L');
  const pattern = [field('second'), field('minute'), field('hour'), days, field('month'), weekdays, field('year')];
  const compiled = compile(pattern.join(' '), true);
  return fields.week === undefined ? compiled : { ...compiled, search: inWeeks(compiled.search, field('week')) };
}

function inWeeks(search: WallSearch, weeks: string): WallSearch {
  // croner knows no weeks, but its minutes span their numbers.
  const wanted = new (croner().CronPattern)(`${weeks} * * * *`).minute;
  return (wall) => {
    let match = search(wall);
    for (let tried = 0; match !== undefined && tried < MOST_WEEKS; tried++) {
      const monday = (Math.floor(match / DAY) - ((new Date(match).getUTCDay() + 6) % 7)) * DAY;
      const thursday = new Date(monday + 3 * DAY);
      const week = Math.floor((thursday.getTime() - Date.UTC(thursday.getUTCFullYear())) / (7 * DAY)) + 1;
      if (wanted[week]) return match;
      match = search(monday + 7 * DAY - 1);
    }
    return undefined;
  };
}

function nextRun(search: WallSearch, isHourly: boolean, instant: number, zone: TimeZone): number | undefined {
  let soonest = Infinity;
  // In the second pass of the hour that autumn repeats, the next matches still mean the first pass.
  for (let wall = search(instant + zone.offsetAt(instant)); wall !== undefined; wall = search(wall)) {
    const run = zone.instantOf({ year: 1970, month: 1, day: 1 }, 0, 0, wall / 1000);
    if (run <= instant) continue;
    soonest = run;
    break;
  }
  const laterOffset = zone.offsetAt(instant + DAY);
  if (isHourly && laterOffset < zone.offsetAt(instant - DAY)) {
    const run = (search(instant + laterOffset) ?? Infinity) - laterOffset;
    if (run < soonest && zone.offsetAt(run) === laterOffset) soonest = run;
  }
  return soonest === Infinity ? undefined : soonest;
}
