import { DAY, MINUTE } from '../../time/duration';
import type { Calendar, SunPosition } from './calendar';
import type { Moments } from './moment';

/** Degrees, inclusive. */
export interface Range {
  readonly min: number;
  readonly max: number;
}

/** A part of the sky. An azimuth whose `min` is above its `max` runs through north. */
export interface Sector {
  readonly azimuth?: Range;
  readonly elevation?: Range;
}

/** More than the sun moves across the sky in a minute. */
const DEGREES_PER_MINUTE = 0.3;
/** What the sun does not do in a year, it never does. */
const HORIZON = 367 * DAY;
const RADIANS = Math.PI / 180;

/** The first whole minutes at which the sun is inside the sector, or outside it again. */
export function sectorCrossings(sector: Sector, way: 'enters' | 'leaves', calendar: Calendar): Moments {
  const hasCrossed = (minute: number): boolean => contains(sector, calendar.sunPosition(minute)) === (way === 'enters');
  /** The nearest minute from `start` on at which `hasCrossed` is `wanted`. */
  const seek = (start: number | undefined, direction: 1 | -1, wanted: boolean): number | undefined => {
    if (start === undefined) return undefined;
    for (let minute = start; Math.abs(minute - start) < HORIZON;) {
      if (hasCrossed(minute) === wanted) return minute;
      const safeMinutes = Math.floor(distanceToEdge(sector, calendar.sunPosition(minute)) / DEGREES_PER_MINUTE);
      minute += direction * Math.max(1, safeMinutes) * MINUTE;
    }
    return undefined;
  };
  const minuteOf = (instant: number): number => Math.floor(instant / MINUTE) * MINUTE;
  return {
    description: `when the sun ${way}`,
    objects: [],
    next: (instant) => seek(seek(minuteOf(instant), 1, false), 1, true),
    last(instant) {
      const crossed = seek(minuteOf(instant), -1, true);
      // A sector that the sun never leaves counts as entered long ago.
      return crossed === undefined ? undefined : (seek(crossed, -1, false) ?? crossed - HORIZON) + MINUTE;
    },
  };
}

function contains({ azimuth, elevation }: Sector, position: SunPosition): boolean {
  const isWithin = (range: Range | undefined, angle: number): boolean =>
    !range ||
    (range.min <= range.max ? angle >= range.min && angle <= range.max : angle >= range.min || angle <= range.max);
  return isWithin(azimuth, position.azimuth) && isWithin(elevation, position.elevation);
}

/** The least number of degrees that the sun has to move before it can cross one of the limits. */
function distanceToEdge({ azimuth, elevation }: Sector, position: SunPosition): number {
  const toElevation = (limit: number): number => Math.abs(position.elevation - limit);
  const toAzimuth = (limit: number): number => {
    const angle = (position.azimuth - limit) * RADIANS;
    const sine = Math.cos(angle) > 0 ? Math.abs(Math.sin(angle)) : 1;
    return Math.asin(Math.cos(position.elevation * RADIANS) * sine) / RADIANS;
  };
  return Math.min(
    ...(elevation ? [elevation.min, elevation.max].map(toElevation) : []),
    ...(azimuth ? [azimuth.min, azimuth.max].map(toAzimuth) : []),
  );
}
