import type { ActionKind } from '../grammar';
import { createScript, runScript } from '../script-run';

export const scriptAction: ActionKind = {
  type: 'script',
  needsTrust: true,
  facts: { isExternal: true },
  read(tag, reader) {
    const source = reader.script(tag);
    return (scope) => {
      const script = createScript(scope, source);
      return {
        describe: () => 'run a script',
        perform(run) {
          const release = run.hold({ onCancel: () => running.cancel() });
          const running = runScript(
            script,
            scope,
            () => run.cause,
            (outcome) => {
              if ('error' in outcome) run.fail(outcome.error);
              release();
            },
          );
        },
      };
    };
  },
};
