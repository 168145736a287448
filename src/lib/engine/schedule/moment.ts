import { quote } from '../../base/errors';
import { didYouMean } from '../../base/suggest';
import { readDatePattern, readField } from '../../config/read-exception-days';
import type { RuleReader, TypeDemand } from '../../config/rule-reader';
import type { Tag } from '../../config/tag';
import { familyOf } from '../../datapoints/registry';
import type { Scope } from '../rules/scope';
import type { House } from '../house';
import type { HouseObject } from '../objects/house-object';
import { SUN_EVENTS } from './calendar';
import { randomlyLater } from './random-moments';
import { describeTimeSpec, lastMatch, nextMatch, type TimeSpec } from './time-spec';

/** An `<at>` or `<until>`: a time specification, and the objects that fill its gaps. */
export interface MomentPlan {
  readonly spec: TimeSpec;
  readonly time?: string;
  readonly date?: string;
  /** Each match moves later by up to this many milliseconds. */
  readonly random?: number;
}

/** The instants at which a timer opens, or closes. */
export interface Moments {
  readonly description: string;
  /** A change of one of these moves them. */
  readonly objects: readonly HouseObject[];
  /** The first that is strictly later than `instant`. */
  next(instant: number): number | undefined;
  /** The last at or before `instant`. */
  last(instant: number): number | undefined;
}

const TYPES = ['fixed', 'variable', ...SUN_EVENTS] as const;

const A_TIME: TypeDemand = { description: 'a time (10.001)', accepts: (type) => familyOf(type) === 10 };
const A_DATE: TypeDemand = { description: 'a date (11.001)', accepts: (type) => familyOf(type) === 11 };

export function readMoment(tag: Tag, reader: RuleReader<unknown, unknown>): MomentPlan {
  const type = readType(tag);
  const sun = SUN_EVENTS.find((event) => event === type);
  if (sun) warnWithoutLocation(tag, reader, sun);
  const exception = tag.choice('exception', ['yes', 'no', 'true', 'false'], 'warning');
  const spec: TimeSpec = {
    ...readDatePattern(tag),
    sun,
    hour: readField(tag, 'hour', { min: 0, max: 23 }),
    minute: readField(tag, 'min', { min: 0, max: 59 }),
    weekdays: readWeekdays(tag),
    exception: exception === undefined ? undefined : exception === 'yes' || exception === 'true',
    offset: tag.duration('offset', { signed: true }) ?? 0,
  };
  if (exception !== undefined) tag.respell('exception', spec.exception ? 'yes' : 'no');
  if (spec.weekdays) tag.respell('wdays', spec.weekdays.join(''));
  const random = reader.random(tag);
  if (type !== 'variable') return { spec, random };
  return {
    spec,
    random,
    time: reader.optionalObject(tag, 'time', A_TIME),
    date: reader.optionalObject(tag, 'date', A_DATE),
  };
}

export function warnWithoutLocation(tag: Tag, reader: RuleReader<unknown, unknown>, what: string): void {
  if (reader.services.location) return;
  tag.warn(
    `${what} is computed for latitude 0 and longitude 0`,
    'type',
    'Add <location lat="…" lon="…"/> to <services>.',
  );
}

/** linknx takes an unknown type for `fixed`, and a file that it ran must still start. */
function readType(tag: Tag): (typeof TYPES)[number] {
  const text = tag.text('type');
  if (text === undefined || TYPES.some((type) => type === text.trim().toLowerCase()))
    return tag.choice('type', TYPES) ?? 'fixed';
  const [hasHour, hasMinute] = ['hour', 'min'].map((name) => (tag.text(name)?.trim() ?? '-1') !== '-1');
  const fires = `, so the rule will fire every minute${hasHour ? ' of that hour' : ''}`;
  const outcome = hasMinute || tag.xml.name !== 'at' ? '' : fires;
  tag.warn(
    `unknown type ${quote(text)} counts as fixed${outcome}`,
    'type',
    didYouMean(text, TYPES) ?? `Use ${TYPES.join(', ')}.`,
  );
  return 'fixed';
}

function readWeekdays(tag: Tag): number[] | undefined {
  const text = tag.text('wdays');
  const weekdays = [1, 2, 3, 4, 5, 6, 7].filter((weekday) => text?.includes(String(weekday)));
  if (text !== undefined && /[^1-7,;\s]/.test(text)) {
    const meaning = weekdays.length === 0 ? 'every day' : `the days ${weekdays.join(', ')}`;
    tag.warn(
      `wdays=${quote(text)} means ${meaning}`,
      'wdays',
      'Write each day as a digit from 1 (Monday) to 7, such as 12345.',
    );
  }
  return weekdays.length > 0 ? weekdays : undefined;
}

/** The same in a running house. `end` says which end of a timer it is, so that each gets its own random numbers. */
export function momentsOf(plan: MomentPlan, { house, name }: Scope, end: 'at' | 'until'): Moments {
  const moments = new CalendarMoments(plan, house);
  if (!plan.random) return moments;
  return randomlyLater(moments, plan.random, (moment) => house.randomness.fixed(`${name} ${end} ${moment}`));
}

class CalendarMoments implements Moments {
  readonly description: string;
  readonly objects: readonly HouseObject[];
  private readonly time: HouseObject | undefined;
  private readonly date: HouseObject | undefined;

  constructor(
    private readonly plan: MomentPlan,
    private readonly house: House,
  ) {
    [this.time, this.date] = [plan.time, plan.date].map((id) => (id === undefined ? undefined : house.objects.get(id)));
    this.objects = [this.time, this.date].filter((object) => object !== undefined);
    this.description = describeTimeSpec(plan.spec, plan);
  }

  next(instant: number): number | undefined {
    return nextMatch(this.spec(), instant, this.house.calendar);
  }

  last(instant: number): number | undefined {
    return lastMatch(this.spec(), instant, this.house.calendar);
  }

  /** What the attributes leave open comes from the objects. */
  private spec(): TimeSpec {
    let { spec } = this.plan;
    if (this.date) {
      const [year, month, day] = this.date.text.split('-').map(Number);
      spec = { ...spec, year: spec.year ?? year, month: spec.month ?? month, day: spec.day ?? day };
    }
    if (this.time) {
      const [first = 0, minute] = this.time.type.encode(this.time.datum) as Uint8Array;
      const weekdays = first >> 5 === 0 || this.date ? undefined : [first >> 5];
      spec = {
        ...spec,
        hour: spec.hour ?? first & 31,
        minute: spec.minute ?? minute,
        weekdays: spec.weekdays ?? weekdays,
      };
    }
    return spec;
  }
}
