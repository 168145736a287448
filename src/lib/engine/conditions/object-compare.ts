import { compareByBytes } from '../../base/text';
import type { DatapointType } from '../../datapoints/datapoint-type';
import { allDone, andThen } from '../eventually';
import type { ConditionKind } from '../grammar';
import type { HouseObject } from '../objects/house-object';
import { readComparison } from './comparison';

const isNumeric = ({ kind }: DatapointType): boolean => kind === 'number' || kind === 'boolean';

function order(a: HouseObject, b: HouseObject): number {
  if (a.type.id === b.type.id) return a.type.compare(a.datum, b.datum);
  if (isNumeric(a.type) && isNumeric(b.type)) return a.type.toNumber(a.datum) - b.type.toNumber(b.datum);
  return compareByBytes(a.text, b.text);
}

export const objectCompare: ConditionKind = {
  type: 'object-compare',
  read(tag, reader) {
    const [id, id2] = [reader.object(tag, 'id'), reader.object(tag, 'id2')];
    const comparison = readComparison(tag);
    const trigger = reader.trigger(tag, id, id2);
    return (evaluator) => {
      const [a, b] = [evaluator.object(id, trigger), evaluator.object(id2, trigger)];
      let [seenA, seenB] = [a.datum, b.datum];
      const compare = (): boolean => {
        if (evaluator.isRecording) [seenA, seenB] = [a.datum, b.datum];
        return comparison.holds(order(a, b));
      };
      return {
        test: () => (a.isKnown && b.isKnown ? compare() : andThen(allDone([a.whenKnown(), b.whenKnown()]), compare)),
        describe: () => `${id} ${comparison.symbol} ${id2}`,
        observed: () => `${id} was ${a.type.format(seenA)}, ${id2} was ${b.type.format(seenB)}`,
        status: () => ({ value: a.text, value2: b.text }),
      };
    };
  },
};
