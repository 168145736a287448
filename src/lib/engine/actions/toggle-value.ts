import type { ActionKind } from '../grammar';
import { A_SWITCH } from './demands';

export const toggleValue: ActionKind = {
  type: 'toggle-value',
  read(tag, reader) {
    const id = reader.target(tag, 'id', A_SWITCH);
    return ({ house }) => {
      const object = house.objects.get(id);
      return {
        needs: [object],
        describe: () => `toggle ${id}`,
        perform: (run) => object.set(object.type.fromNumber(object.value ? 0 : 1), run.cause),
      };
    };
  },
};
