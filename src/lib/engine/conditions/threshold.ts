import { andThen } from '../eventually';
import type { ConditionKind } from '../grammar';

export const threshold: ConditionKind = {
  type: 'threshold',
  read(tag, reader) {
    const id = reader.object(tag, 'id');
    const trigger = reader.trigger(tag, id);
    // A negative delta means none, as in linknx.
    const [up, down] = ['delta-up', 'delta-low']
      .map((name) => tag.number(name))
      .map((delta = -1) => (delta < 0 ? Infinity : delta));
    const resetNode = reader.onlyCondition(tag, 'resetcondition');
    return (evaluator) => {
      const object = evaluator.object(id, trigger);
      const reset = evaluator.condition(resetNode);
      let [reference, seen] = [0, 0];
      const compare = (resets: boolean): boolean => {
        const value = object.type.toNumber(object.datum);
        if (evaluator.isRecording) seen = value;
        if (resets) reference = value;
        return !resets && (value - reference > (up ?? Infinity) || reference - value > (down ?? Infinity));
      };
      const limits = [`rises by more than ${up}`, `falls by more than ${down}`].filter(
        (text) => !text.endsWith('Infinity'),
      );
      return {
        parts: [reset],
        test: () => andThen(reset.test(), (resets) => andThen(object.whenKnown(), () => compare(resets))),
        describe: () => `${id} ${limits.join(' or ') || 'has no threshold'}, reset by`,
        observed: () => `${id} was ${seen}, the reference is ${reference}`,
        status: () => ({ value: object.text, 'ref-value': String(reference) }),
      };
    };
  },
};
