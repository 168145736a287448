import { type LocalTime, TimeZone } from '../time/time-zone';

/** What `now` means: the caller's clock, or else that of this machine. */
export function currentTime(now: (() => LocalTime) | undefined): LocalTime {
  return now ? now() : localTimeOf(new Date());
}

export function localTimeOf(date: Date): LocalTime {
  return TimeZone.system().localTime(date.getTime());
}
