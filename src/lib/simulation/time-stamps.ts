import { DAY, SECOND } from '../time/duration';
import { type TimeZone, twoDigits } from '../time/time-zone';

const DIGITS = Array.from({ length: 60 }, (_, number) => twoDigits(number));

/** `zone.iso` for instants that follow each other closely: within a day, only the time of day is worked out. */
export function timeStamps(zone: TimeZone): (instant: number) => string {
  let day = { midnight: NaN, offset: NaN, before: '', after: '' };
  let last = { instant: NaN, text: '' };
  const stamp = (instant: number): string => {
    if (instant % SECOND !== 0) return zone.iso(instant);
    const offset = zone.offsetAt(instant);
    const midnight = Math.floor((instant + offset) / DAY) * DAY;
    if (midnight !== day.midnight || offset !== day.offset) {
      const text = zone.iso(instant);
      day = { midnight, offset, before: text.slice(0, 11), after: text.slice(-6) };
    }
    const seconds = (instant + offset - midnight) / SECOND;
    const [hour, minute] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
    return `${day.before}${DIGITS[hour]}:${DIGITS[minute]}:${DIGITS[seconds % 60]}${day.after}`;
  };
  return (instant) => {
    if (instant !== last.instant) last = { instant, text: stamp(instant) };
    return last.text;
  };
}
