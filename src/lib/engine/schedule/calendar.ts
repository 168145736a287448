import { getTimes, type SunTimes } from 'suncalc';
import { MINUTE } from '../../time/duration';
import { Listeners } from '../../base/listeners';
import { type CalendarDate, daysInMonth, type TimeZone } from '../../time/time-zone';
import type { DatePattern, ServicesConfig } from '../../config/services-model';

export const SUN_EVENTS = ['sunrise', 'sunset', 'noon'] as const;
export type SunEvent = (typeof SUN_EVENTS)[number];

type Settings = Pick<ServicesConfig, 'exceptionDays' | 'location'>;

export function matchesDate(pattern: DatePattern, { year, month, day }: CalendarDate): boolean {
  if ((pattern.year ?? year) !== year || (pattern.month ?? month) !== month) return false;
  return day === (pattern.day === 'last' ? daysInMonth(year, month) : (pattern.day ?? day));
}

/** What is special about a day at this house: whether it is an exception day, and what the sun does. */
export class Calendar {
  /** The exception days or the location have changed. */
  readonly changes = new Listeners<[]>();

  /** By the instant of a day's twelve o'clock. All sun timers ask for the same few days. */
  private readonly sunTimes = new Map<number, SunTimes>();

  constructor(
    readonly zone: TimeZone,
    private settings: Settings,
  ) {}

  configure(settings: Settings): void {
    const essence = ({ exceptionDays, location }: Settings): string => JSON.stringify([exceptionDays, location]);
    const hasChanged = essence(settings) !== essence(this.settings);
    this.settings = settings;
    this.sunTimes.clear();
    if (hasChanged) this.changes.emit();
  }

  isExceptionDay(date: CalendarDate): boolean {
    return this.settings.exceptionDays.some((pattern) => matchesDate(pattern, date));
  }

  /** The instant, cut to its minute as in linknx. In polar day and night there is none, not even noon. */
  sun(event: SunEvent, date: CalendarDate): number | undefined {
    const { latitude = 0, longitude = 0 } = this.settings.location ?? {};
    const midday = this.zone.instantOf(date, 12);
    const times = this.sunTimes.get(midday) ?? getTimes(new Date(midday), latitude, longitude);
    if (this.sunTimes.size >= 32) this.sunTimes.clear();
    this.sunTimes.set(midday, times);
    const { sunrise, sunset, solarNoon } = times;
    if (!sunrise || !sunset) return undefined;
    return Math.floor({ sunrise, sunset, noon: solarNoon }[event].getTime() / MINUTE) * MINUTE;
  }
}
