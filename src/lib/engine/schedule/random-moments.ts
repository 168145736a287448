import { formatDuration, SECOND } from '../../time/duration';
import type { Scope } from '../rules/scope';
import type { Moments } from './moment';

/** A new draw at each call, for a wait that the journal keeps. */
export function randomDelay(range: number | undefined, { house, name }: Scope): number {
  return range ? randomPart(range, house.randomness.stream(name)()) : 0;
}

export function describeRandom(range: number | undefined): string {
  return range ? ` plus up to ${formatDuration(range)}` : '';
}

/** A part of `range`, in whole seconds unless the range is short. `fraction` is from 0 up to 1. */
function randomPart(range: number, fraction: number): number {
  const unit = range >= 60 * SECOND ? SECOND : 1;
  return Math.floor((range * fraction) / unit) * unit;
}

/**
 * Moves each moment later by up to `range`. `draw` must give the same number whenever it is asked about the same
 * moment: then a restart neither repeats a run nor skips one, and the journal needs to hold nothing more.
 */
export function randomlyLater(moments: Moments, range: number, draw: (moment: number) => number): Moments {
  const moved = (moment: number): number => moment + randomPart(range, draw(moment));
  return {
    description: moments.description + describeRandom(range),
    objects: moments.objects,
    next(instant) {
      let best = Infinity;
      for (
        let moment = moments.next(instant - range);
        moment !== undefined && moment < best;
        moment = moments.next(moment)
      ) {
        if (moved(moment) > instant) best = Math.min(best, moved(moment));
      }
      return best === Infinity ? undefined : best;
    },
    last(instant) {
      let best = -Infinity;
      for (
        let moment = moments.last(instant);
        moment !== undefined && moment + range > best;
        moment = moments.last(moment - 1)
      ) {
        if (moved(moment) <= instant) best = Math.max(best, moved(moment));
      }
      return best === -Infinity ? undefined : best;
    },
  };
}
