import type { Tag } from '../../config/tag';
import type { ConditionKind } from '../grammar';
import { CalendarTimer } from '../schedule/calendar-timer';
import { warnWithoutLocation } from '../schedule/moment';
import { type Range, type Sector, sectorCrossings } from '../schedule/sun-sector';
import type { ConditionEvaluator } from './evaluator';

/** A window that opens when the sun enters a part of the sky, so it comes through restarts as timers do. */
class SunCondition extends CalendarTimer {
  private seenAt = 0;

  constructor(
    sector: Sector,
    private readonly text: string,
    trigger: boolean,
    evaluator: ConditionEvaluator,
  ) {
    const { calendar } = evaluator.house;
    const until = sectorCrossings(sector, 'leaves', calendar);
    super(sectorCrossings(sector, 'enters', calendar), { trigger, until, description: `for the ${text}` }, evaluator);
  }

  override test(): boolean {
    if (this.evaluator.isRecording) this.seenAt = this.house.clock.now();
    return super.test();
  }

  override describe(): string {
    return this.text;
  }

  observed(): string {
    const { azimuth, elevation } = this.house.calendar.sunPosition(this.seenAt);
    return `it was at azimuth ${azimuth.toFixed(1)}°, elevation ${elevation.toFixed(1)}°`;
  }
}

export const sun: ConditionKind = {
  type: 'sun',
  facts: { isExternal: true, isTimer: true },
  read(tag, reader) {
    const azimuth = readRange(tag, 'azimuth', { min: 0, max: 360 });
    const elevation = readRange(tag, 'elevation', { min: -90, max: 90 });
    const trigger = reader.trigger(tag);
    if (!azimuth && !elevation) {
      const hint = 'Give it azimuth-min, azimuth-max, elevation-min or elevation-max, in degrees.';
      tag.error('a sun condition needs a limit', undefined, hint);
    }
    if (elevation && elevation.min > elevation.max) tag.error('elevation-min is above elevation-max', 'elevation-min');
    warnWithoutLocation(tag, reader, "the sun's position");
    const ranges = [
      azimuth && `azimuth ${azimuth.min}° to ${azimuth.max}°`,
      elevation && `elevation ${elevation.min}° to ${elevation.max}°`,
    ];
    const text = `sun at ${ranges.filter(Boolean).join(', ')}`;
    return (evaluator) => new SunCondition({ azimuth, elevation }, text, trigger, evaluator);
  },
};

function readRange(tag: Tag, name: string, whole: Range): Range | undefined {
  const [min, max] = ['min', 'max'].map((end) => tag.number(`${name}-${end}`, whole));
  return (min ?? max) === undefined ? undefined : { min: min ?? whole.min, max: max ?? whole.max };
}
