import { DAY, formatDuration, SECOND } from '../../time/duration';
import { withIsoTimes } from '../../time/iso-times';
import { addDays, type CalendarDate, TimeZone, twoDigits } from '../../time/time-zone';

export function isoDate({ year, month, day }: CalendarDate): string {
  return [year, month, day].map(twoDigits).join('-');
}

/** Writes instants as a person would, seen from one moment in one zone. */
export class Times {
  constructor(
    readonly now: number = Date.now(),
    readonly zone: TimeZone = TimeZone.system(),
  ) {}

  /** `18:02:11` */
  clock(instant: number): string {
    const { hour, minute, second } = this.zone.localTime(instant);
    return [hour, minute, second].map(twoDigits).join(':');
  }

  /** `18:02:11`, `tomorrow 06:30:00` or `2027-03-09 06:30:00`. */
  short(instant: number): string {
    return `${this.dayOf(instant) ?? ''} ${this.clock(instant)}`.trim();
  }

  /** `at 18:02:11`, `yesterday at 18:02:11` or `on 2027-03-09 at 06:30:00`. */
  at(instant: number): string {
    return `${this.dayOf(instant)?.replace(/^\d/, 'on $&') ?? ''} at ${this.clock(instant)}`.trim();
  }

  /** `in 2h 30m`, `45s ago`. */
  relative(instant: number): string {
    const distance = Math.abs(instant - this.now);
    const unit = distance > 10 * DAY ? DAY : SECOND;
    const length = formatDuration(Math.round(distance / unit) * unit);
    if (length === '0s') return instant > this.now ? 'in a moment' : 'just now';
    return instant > this.now ? `in ${length}` : `${length} ago`;
  }

  /** The same data for `--json`, with each instant in ISO 8601. */
  inJson(data: unknown): unknown {
    return withIsoTimes(data, this.zone);
  }

  private dayOf(instant: number): string | undefined {
    const [date, today] = [isoDate(this.zone.localTime(instant)), this.zone.localTime(this.now)];
    const index = [-1, 0, 1].findIndex((days) => isoDate(addDays(today, days)) === date);
    return index < 0 ? date : ['yesterday', undefined, 'tomorrow'][index];
  }
}
