import { formatDuration } from '../../time/duration';
import { countOf } from '../../base/text';
import type { ActionKind } from '../grammar';

export const repeat: ActionKind = {
  type: 'repeat',
  facts: { contains: ['action'] },
  read(tag, reader) {
    const period = tag.duration('period') ?? 0;
    if (tag.text('count') === undefined) tag.missing('count');
    const count = tag.integer('count') ?? 0;
    reader.declare({ hasSteps: count > 1 });
    const nodes = reader.actions(tag);
    return (scope) => {
      const actions = scope.build(nodes);
      const what = (): string => actions.map(({ description }) => description).join('; ');
      return {
        describe: () => `repeat ${countOf(count, 'time')}, every ${formatDuration(period)}: ${what()}`,
        perform(run, step) {
          if (step < count) run.startAll(actions);
          if (step + 1 < count) run.again(period, step + 1);
        },
      };
    };
  },
};
