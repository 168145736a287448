import type { ActionKind } from '../grammar';
import { ConditionEvaluator } from '../conditions/evaluator';

export const conditional: ActionKind = {
  type: 'conditional',
  facts: { contains: ['condition', 'action'] },
  read(tag, reader) {
    const conditionNode = reader.conditionOfAction(tag, 'condition', { triggers: false });
    const thenNodes = reader.actions(tag);
    const elseNodes = tag.children('else').flatMap((branch) => reader.actions(branch));
    return (scope) => {
      const evaluator = new ConditionEvaluator(scope, conditionNode, { isActive: true, onVerdict: () => undefined });
      const [thenActions, elseActions] = [scope.build(thenNodes), scope.build(elseNodes)];
      const listed = (actions: typeof thenActions): string => actions.map(({ description }) => description).join('; ');
      return {
        describe: () =>
          `if ${evaluator.root.summary()}: ${listed(thenActions)}${elseActions.length > 0 ? `, else ${listed(elseActions)}` : ''}`,
        perform(run) {
          const release = run.hold({ repeatable: true });
          evaluator.hear({
            cause: run.cause,
            onResult: (result) => {
              if (!run.hasEnded) run.startAll(result ? thenActions : elseActions);
              release();
            },
          });
        },
      };
    };
  },
};
