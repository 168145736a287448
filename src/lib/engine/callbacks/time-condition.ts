import { KnxError, quote } from '../../base/errors';
import { Listeners } from '../../base/listeners';
import { didYouMean } from '../../base/suggest';
import { refuseUnknownSettings } from '../../config/settings';
import { parseDuration, SECOND } from '../../time/duration';
import type { Engine } from '../engine';
import type { House } from '../house';
import type { Memory } from '../journal-state';
import { SUN_EVENTS } from '../schedule/calendar';
import { type CronFields, cronTrigger } from '../schedule/cron';
import { type RunningJob, startJob } from '../schedule/job';
import { randomlyLater } from '../schedule/random-moments';
import { describeTimeSpec, lastMatch, nextMatch, type TimeSpec } from '../schedule/time-spec';
import { type Duration, everyTrigger, millisecondsOf, type Trigger } from '../schedule/trigger';
import type { Json } from '../store';
import type { Declaration } from './declaration';
import type { DeclaredCondition } from './declared-rule';
import { WEEKDAY_NAMES } from '../../time/names';
import { SHORTEST_REMEMBERED } from '../schedule/interval-timer';

const DAY_GROUPS = new Map([
  ['weekdays', 'mon-fri'],
  ['weekend', 'sat-sun'],
  ['weekends', 'sat-sun'],
]);

/** Reads `at`, `every` or `cron`. */
export function readTrigger({ kind, key, subject, options }: Declaration, engine: Engine): Trigger {
  if (kind === 'every') return everyTrigger(subject as Duration, undefined);
  if (kind === 'cron') return cronTrigger(subject as string | CronFields);
  refuseUnknownSettings(options, ['days', 'holidays', 'random']);
  const { days, holidays, random } = options;
  if (holidays !== undefined && typeof holidays !== 'boolean')
    throw new KnxError('value', 'holidays is not true or false', {
      hint: 'true means only on holidays, and false never on them.',
    });
  const spec = { ...readTime(subject), weekdays: days === undefined ? undefined : readDays(days), exception: holidays };
  if (spec.sun) requireLocation(engine);
  const { calendar } = engine;
  const fixed = {
    description: describeTimeSpec(spec),
    objects: [],
    next: (instant: number) => nextMatch(spec, instant, calendar),
    last: (instant: number) => lastMatch(spec, instant, calendar),
  };
  const range = random === undefined ? 0 : millisecondsOf(random as Duration);
  const moments = range
    ? randomlyLater(fixed, range, (moment) => engine.house.randomness.fixed(`${key} ${moment}`))
    : fixed;
  return { kind: 'calendar', description: `at ${moments.description}`, next: (instant) => moments.next(instant) };
}

export function requireLocation({ config }: Engine): void {
  if (config.services.location) return;
  throw new KnxError('config', 'Where the sun stands is not known without a location', {
    hint: 'Add <location lat="…" lon="…"/> to <services>.',
  });
}

function readTime(given: Json): TimeSpec {
  const text = typeof given === 'string' ? given.replace(/\s/g, '').toLowerCase() : JSON.stringify(given);
  const [, hour, minute, second = 0] = /^([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?$/.exec(text) ?? [];
  if (hour !== undefined) return { hour: Number(hour), minute: Number(minute), offset: Number(second) * SECOND };
  const [, word = '', sign, length] = /^([a-z]+)(?:([+-])(.+))?$/.exec(text) ?? [];
  const sun = SUN_EVENTS.find((event) => event === word);
  if (sun) return { sun, offset: length === undefined ? 0 : (sign === '-' ? -1 : 1) * parseDuration(length) };
  throw new KnxError('value', `${quote(text)} is not a time of day`, {
    hint:
      didYouMean(word, SUN_EVENTS) ?? `Write 06:30, or one of ${SUN_EVENTS.join(', ')} with an offset such as -20m.`,
  });
}

/** `mon-fri`, `sat,sun`, `weekend`, or a list of such. A number counts from 1 for Monday. */
function readDays(given: Json): number[] {
  const dayOf = (word: string): number => {
    const day = /^[1-7]$/.test(word)
      ? Number(word)
      : WEEKDAY_NAMES.findIndex((name) => word.length > 1 && name.toLowerCase().startsWith(word)) + 1;
    if (day > 0) return day;
    throw new KnxError('value', `${quote(word)} is not a day`, { hint: "Write days as 'mon-fri' or ['sat', 'sun']." });
  };
  const words = [given]
    .flat()
    .map((part) => (typeof part === 'string' ? part : JSON.stringify(part)))
    .join(',');
  const days = new Set<number>();
  for (const word of words
    .toLowerCase()
    .trim()
    .replace(/\s*[-–]\s*/g, '-')
    .split(/[\s,;]+/)) {
    const [first = '', ...rest] = (DAY_GROUPS.get(word) ?? word).split('-');
    const [start, end] = [dayOf(first), dayOf(rest.length > 0 ? rest.join('-') : first)];
    for (let step = 0; step <= (end - start + 7) % 7; step++) days.add(((start + step - 1) % 7) + 1);
  }
  return [...days].sort();
}

/** What `at`, `every` or `cron` waits for. */
export class TimeCondition implements DeclaredCondition {
  readonly verdicts: DeclaredCondition['verdicts'] = new Listeners();
  readonly description: string;
  readonly isRare: boolean;
  private job: RunningJob | undefined;
  private stopFollowing: (() => void) | undefined;

  constructor(
    private readonly trigger: Trigger,
    private readonly house: House,
    private readonly memory: () => Memory,
  ) {
    const { clock } = house;
    const next = (instant: number): number =>
      trigger.kind === 'delay' ? instant + (trigger.period ?? 0) : (trigger.next(instant, clock.zone) ?? NaN);
    const first = next(clock.now());
    this.description = trigger.description;
    this.isRare = Number.isNaN(first) || !(next(first) - first < SHORTEST_REMEMBERED);
  }

  get due(): number | undefined {
    return this.job?.due;
  }

  begin(): void {
    const { trigger, house, description } = this;
    if (this.job) return;
    this.job = startJob(trigger, house.time, {
      run: () => this.verdicts.emit({ kind: 'timer', description, time: house.clock.now() }, true),
      warn: (predicate) => house.logger.warn(`The timer ${description} of a callback file ${predicate}`),
      memory: this.isRare ? this.memory() : undefined,
    });
    if (trigger.kind !== 'calendar') return;
    this.stopFollowing = house.calendar.changes.add(() => {
      this.suspend();
      this.begin();
    });
  }

  suspend(): void {
    this.job?.stop();
    this.stopFollowing?.();
    this.job = this.stopFollowing = undefined;
  }
}
