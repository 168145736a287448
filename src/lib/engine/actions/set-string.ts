import type { ActionKind } from '../grammar';
import { FilledTemplate } from './filled-template';

export const setString: ActionKind = {
  type: 'set-string',
  read(tag, reader) {
    const id = reader.target(tag, 'id');
    const template = reader.template(tag, 'value', { variables: true });
    return (scope) => {
      const object = scope.house.objects.get(id);
      const value = new FilledTemplate(template, scope);
      return {
        needs: value.objects,
        describe: () => `set ${id} to ${value.source()}`,
        perform: (run) => object.set(object.parse(value.text()), run.cause),
      };
    };
  },
};
