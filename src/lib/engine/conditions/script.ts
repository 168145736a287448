import { reasonOf } from '../../base/errors';
import { Later } from '../eventually';
import type { ConditionKind } from '../grammar';
import { createScript, runScript } from '../script-run';

export const scriptCondition: ConditionKind = {
  type: 'script',
  needsTrust: true,
  facts: { isExternal: true },
  read(tag, reader) {
    const source = reader.script(tag);
    return (evaluator) => {
      const { scope, house } = evaluator;
      const script = createScript(scope, source);
      const fault = `${scope.name} condition`;
      // A script that is disposed of never answers, and the evaluation must not stay open for ever.
      let open: Later<boolean> | undefined;
      scope.onClose(() => open?.resolve(false));
      return {
        describe: () => 'a script',
        test() {
          const { cause } = evaluator;
          const { rule } = scope.owner;
          const result = (open = new Later<boolean>());
          const blame = (): typeof cause | undefined =>
            rule === undefined ? cause : house.loops.fire(rule, 'condition', cause);
          runScript(script, scope, blame, (outcome) => {
            if ('error' in outcome)
              house.faults.report(
                fault,
                `${scope.name}: its script condition failed and counts as false: ${reasonOf(outcome.error)}`,
              );
            result.resolve('result' in outcome && outcome.result);
          });
          return result.settle();
        },
      };
    };
  },
};
