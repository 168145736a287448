import type { Datum } from '../../datapoints/datapoint-type';
import type { ActionKind } from '../grammar';
import type { HouseObject } from '../objects/house-object';

/** Through the text, except that one bit is one bit whatever its words are. */
function convert(from: HouseObject, to: HouseObject): Datum {
  if (from.type === to.type) return from.datum;
  const isBit = from.type.kind === 'boolean' && (to.type.kind === 'boolean' || to.type.kind === 'number');
  return isBit ? to.parse(from.value ? '1' : '0') : to.parse(from.text);
}

export const copyValue: ActionKind = {
  type: 'copy-value',
  read(tag, reader) {
    const [fromId, toId] = [reader.object(tag, 'from'), reader.target(tag, 'to')];
    return ({ house }) => {
      const [from, to] = [house.objects.get(fromId), house.objects.get(toId)];
      return {
        needs: [from],
        describe: () => `copy ${fromId} to ${toId}`,
        perform: (run) => to.set(convert(from, to), run.cause),
      };
    };
  },
};
