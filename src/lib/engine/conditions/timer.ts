import type { ConditionKind } from '../grammar';
import { CalendarTimer } from '../schedule/calendar-timer';
import { IntervalTimer } from '../schedule/interval-timer';
import { readMoment } from '../schedule/moment';

export const timer: ConditionKind = {
  type: 'timer',
  read(tag, reader) {
    const [atTag, everyTag, untilTag, duringTag] = ['at', 'every', 'until', 'during'].map((name) => tag.child(name));
    const at = atTag && readMoment(atTag, reader);
    const every = everyTag?.contentAsDuration();
    const initial = tag.text('initval')?.trim().toLowerCase();
    const plan = {
      trigger: reader.trigger(tag),
      initial: initial === 'true' || initial === 'false' ? initial === 'true' : undefined,
      during: duringTag?.contentAsDuration(),
      until: untilTag && readMoment(untilTag, reader),
    };
    reader.declare({ isExternal: true, isPulse: !untilTag && !duringTag });
    if (!atTag === !everyTag) tag.error('a timer needs either <at> or <every>');
    if (untilTag && duringTag) duringTag.error('a timer can have <until> or <during>, not both');
    if (every !== undefined && every <= (plan.during ?? 0)) {
      everyTag?.error(
        duringTag ? '<every> must be longer than <during>, which it includes' : '<every> must be longer than 0',
      );
    }
    return (evaluator) =>
      at ? new CalendarTimer(at, plan, evaluator) : new IntervalTimer(every ?? Infinity, plan, evaluator);
  },
};
