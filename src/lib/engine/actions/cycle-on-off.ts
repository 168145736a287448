import { countOf } from '../../base/text';
import type { ActionBehaviour } from './action';
import type { ActionRun } from './action-run';
import type { ActionKind } from '../grammar';
import { ConditionEvaluator } from '../conditions/evaluator';
import { A_SWITCH } from './demands';

export const cycleOnOff: ActionKind = {
  type: 'cycle-on-off',
  facts: { hasSteps: true },
  read(tag, reader) {
    const id = reader.target(tag, 'id', A_SWITCH);
    const [on, off] = [tag.duration('on') ?? 0, tag.duration('off') ?? 0];
    if (tag.text('count') === undefined) tag.missing('count');
    const count = tag.integer('count') ?? 0;
    const stopNode = tag.has('stopcondition')
      ? reader.conditionOfAction(tag, 'stopcondition', { triggers: true })
      : undefined;

    return (scope) => {
      const object = scope.house.objects.get(id);
      const behaviour: ActionBehaviour = {
        describe: () => `switch ${id} on and off ${countOf(count, 'time')}`,
        perform(run, step) {
          if (step >= 2 * count) return;
          const isOn = step % 2 === 0;
          // First, so that a stop condition that this very change sets off finds the run waiting.
          run.again(isOn ? on : off, step + 1);
          object.set(object.type.fromNumber(isOn ? 1 : 0), run.cause);
        },
      };
      const runs = (): ActionRun[] => [...scope.pending].filter(({ action }) => action.behaviour === behaviour);
      if (stopNode) {
        new ConditionEvaluator(scope, stopNode, {
          get isActive() {
            return runs().length > 0;
          },
          onVerdict: (stops) => {
            if (stops) for (const run of runs()) run.cancel();
          },
        });
      }
      return behaviour;
    };
  },
};
