import { KnxError } from '../../base/errors';
import type { ActionKind } from '../grammar';
import { FilledTemplate } from './filled-template';

export const shellCmd: ActionKind = {
  type: 'shell-cmd',
  needsTrust: true,
  facts: { isExternal: true },
  read(tag, reader) {
    const template = reader.template(tag, 'cmd', { variables: tag.flag('var') });
    if (tag.text('cmd') === undefined) tag.warn('a shell-cmd without cmd does nothing');
    return (scope) => {
      const command = new FilledTemplate(template, scope);
      return {
        needs: command.objects,
        describe: () => `run ${command.source()}`,
        perform(run) {
          const running = scope.house.effects.runCommand(command.command(), scope.owner.rule);
          run.follow(
            running?.finished.then((code) => {
              if (code !== 0) throw new KnxError('script', `it ended with exit code ${code}`);
            }),
          );
        },
      };
    };
  },
};
