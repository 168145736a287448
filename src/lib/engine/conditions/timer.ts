import type { ConditionKind } from '../grammar';
import { CalendarTimer } from '../schedule/calendar-timer';
import { IntervalTimer } from '../schedule/interval-timer';
import { momentsOf, readMoment } from '../schedule/moment';

export const timer: ConditionKind = {
  type: 'timer',
  facts: { isExternal: true, isTimer: true },
  read(tag, reader) {
    const [atTag, everyTag, untilTag, duringTag] = ['at', 'every', 'until', 'during'].map((name) => tag.child(name));
    const random = reader.random(tag);
    const [at, until] = [atTag, untilTag].map((end) => {
      const moment = end && readMoment(end, reader);
      return moment && { ...moment, random: moment.random ?? random };
    });
    const every = everyTag?.contentAsDuration();
    const everyRandom = (everyTag && reader.random(everyTag)) ?? random;
    const initial = tag.text('initval')?.trim().toLowerCase();
    const plan = {
      trigger: reader.trigger(tag),
      initial: initial === 'true' || initial === 'false' ? initial === 'true' : undefined,
      during: duringTag?.contentAsDuration(),
    };
    reader.declare({ isPulse: !untilTag && !duringTag });
    if (!atTag === !everyTag) tag.error('a timer needs either <at> or <every>');
    if (untilTag && duringTag) duringTag.error('a timer can have <until> or <during>, not both');
    if (every !== undefined && every <= (plan.during ?? 0)) {
      everyTag?.error(
        duringTag ? '<every> must be longer than <during>, which it includes' : '<every> must be longer than 0',
      );
    }
    return (evaluator) => {
      const { scope } = evaluator;
      const whole = { ...plan, until: until && momentsOf(until, scope, 'until') };
      if (at) return new CalendarTimer(momentsOf(at, scope, 'at'), whole, evaluator);
      return new IntervalTimer(every ?? Infinity, everyRandom, whole, evaluator);
    };
  },
};
