import { formatDuration } from '../../time/duration';
import type { ActionKind } from '../grammar';
import { UNSIGNED } from './demands';

/** At most two telegrams a second. */
const SHORTEST_STEP = 500;

export const dimUp: ActionKind = {
  type: 'dim-up',
  read(tag, reader) {
    const id = reader.target(tag, 'id', UNSIGNED);
    const [start = 0, stop = 0] = ['start', 'stop'].map((name) => {
      if (tag.text(name) === undefined) tag.missing(name);
      const raw = tag.integer(name, { min: 0 }) ?? 0;
      return raw;
    });
    const duration = tag.duration('duration') ?? 0;
    const range = Math.abs(stop - start);
    const direction = Math.sign(stop - start);
    const stride = duration === 0 ? range : Math.floor((range * SHORTEST_STEP) / duration) + 1;
    const steps = duration === 0 ? 0 : Math.ceil(range / stride);
    reader.declare({ hasSteps: steps > 0 });
    const pause = Math.floor(duration / range) * stride;
    const valueAt = (step: number): number => (step < steps ? start + direction * stride * step : stop);

    return ({ house }) => {
      const object = house.objects.get(id);
      const { type } = object;
      return {
        describe: () => `dim ${id} from ${start} to ${stop} in ${formatDuration(duration)}`,
        perform(run, step) {
          // Straight after a restart the object may hold its init value, which is nobody's wish.
          const wasMoved = step > 0 && object.changes.length > 0;
          if (wasMoved && (type.toNumber(object.datum) - valueAt(step - 1)) * direction < 0) return;
          object.set(type.fromNumber(valueAt(step)), run.cause);
          if (step < steps) run.again(pause, step + 1);
        },
      };
    };
  },
};
