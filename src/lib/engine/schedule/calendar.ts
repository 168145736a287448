import { getPosition, getTimes, type SunTimes } from 'suncalc';
import { MINUTE } from '../../time/duration';
import { Listeners } from '../../base/listeners';
import type { CalendarDate, TimeZone } from '../../time/time-zone';
import type { ServicesConfig } from '../../config/services-model';
import { exceptionDayTest } from './exception-days';

/** Dawn and dusk are the ends of civil twilight, with the sun 6° below the horizon. */
export const SUN_EVENTS = ['sunrise', 'sunset', 'noon', 'dawn', 'dusk'] as const;
export type SunEvent = (typeof SUN_EVENTS)[number];

/** Degrees: clockwise from north, and above the horizon. */
export interface SunPosition {
  readonly azimuth: number;
  readonly elevation: number;
}

type Settings = Pick<ServicesConfig, 'exceptionDays' | 'location'>;

/** What is special about a day at this house: whether it is an exception day, and what the sun does. */
export class Calendar {
  /** The exception days or the location have changed. */
  readonly changes = new Listeners<[]>();

  /** By the instant of a day's twelve o'clock. All sun timers ask for the same few days. */
  private readonly sunTimes = new Map<number, SunTimes>();
  private exceptionDayTests: ((date: CalendarDate) => boolean)[] | undefined;

  constructor(
    readonly zone: TimeZone,
    private settings: Settings,
  ) {}

  configure(settings: Settings): void {
    const essence = ({ exceptionDays, location }: Settings): string => JSON.stringify([exceptionDays, location]);
    const hasChanged = essence(settings) !== essence(this.settings);
    this.settings = settings;
    this.sunTimes.clear();
    if (!hasChanged) return;
    this.exceptionDayTests = undefined;
    this.changes.emit();
  }

  isExceptionDay(date: CalendarDate): boolean {
    this.exceptionDayTests ??= this.settings.exceptionDays.map((entry) => exceptionDayTest(entry, this.zone));
    return this.exceptionDayTests.some((test) => test(date));
  }

  sunPosition(instant: number): SunPosition {
    const { latitude = 0, longitude = 0 } = this.settings.location ?? {};
    const { azimuth, altitude } = getPosition(new Date(instant), latitude, longitude);
    return { azimuth, elevation: altitude };
  }

  /** The instant, cut to its minute as in linknx. Far north a day may have none, and without a sunrise it has no noon. */
  sun(event: SunEvent, date: CalendarDate): number | undefined {
    const { latitude = 0, longitude = 0 } = this.settings.location ?? {};
    const midday = this.zone.instantOf(date, 12);
    const times = this.sunTimes.get(midday) ?? getTimes(new Date(midday), latitude, longitude);
    if (this.sunTimes.size >= 32) this.sunTimes.clear();
    this.sunTimes.set(midday, times);
    const time = event === 'noon' ? times.sunrise && times.sunset && times.solarNoon : times[event];
    return time ? Math.floor(time.getTime() / MINUTE) * MINUTE : undefined;
  }
}
