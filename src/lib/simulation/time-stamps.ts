import { DAY, SECOND } from '../time/duration';
import { type TimeZone, twoDigits } from '../time/time-zone';

const DIGITS = Array.from({ length: 60 }, (_, number) => twoDigits(number));

/** `zone.iso` for instants that follow each other closely: within a day, only the time of day is worked out. */
export function timeStamps(zone: TimeZone): (instant: number) => string {
  let day = { midnight: NaN, offset: NaN, before: '', after: '' };
  let last = { instant: NaN, text: '' };
  const stamp = (instant: number): string => {
    if (!Number.isInteger(instant)) return zone.iso(instant);
    const offset = zone.offsetAt(instant);
    const midnight = Math.floor((instant + offset) / DAY) * DAY;
    if (midnight !== day.midnight || offset !== day.offset) {
      const text = zone.iso(instant);
      day = { midnight, offset, before: text.slice(0, 11), after: text.slice(-6) };
    }
    const sinceMidnight = instant + offset - midnight;
    const [seconds, milliseconds] = [Math.floor(sinceMidnight / SECOND), sinceMidnight % SECOND];
    const fraction = milliseconds === 0 ? '' : `.${String(SECOND + milliseconds).slice(1)}`;
    const [hour, minute] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
    return `${day.before}${DIGITS[hour]}:${DIGITS[minute]}:${DIGITS[seconds % 60]}${fraction}${day.after}`;
  };
  return (instant) => {
    if (instant !== last.instant) last = { instant, text: stamp(instant) };
    return last.text;
  };
}
