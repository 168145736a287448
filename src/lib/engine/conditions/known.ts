import { andThen } from '../eventually';
import type { ConditionKind } from '../grammar';
import type { Quality } from '../objects/house-object';

/** True while an object's value can be relied on. As a trigger, it wakes its rule when that begins or ends. */
export const known: ConditionKind = {
  type: 'known',
  facts: { isExternal: true },
  read(tag, reader) {
    const id = reader.object(tag, 'id');
    const isTrigger = tag.flag('trigger') && reader.alwaysTrigger(tag);
    return (evaluator) => {
      const { objects, clock } = evaluator.house;
      const object = objects.get(id);
      let seen: Quality = object.settledQuality;
      const stop = objects.qualityChanges.add((changed, before) => {
        const quality = changed.settledQuality;
        if (changed !== object || (quality !== 'known' && before !== 'known')) return;
        const cause = { kind: 'quality', id, quality, time: clock.now() } as const;
        if (isTrigger) evaluator.hear({ cause });
        else evaluator.track(cause);
      });
      evaluator.scope.onClose(stop);
      return {
        test: () =>
          andThen(object.whenKnown(), () => {
            if (evaluator.isRecording) seen = object.settledQuality;
            return object.settledQuality === 'known';
          }),
        describe: () => `${id} is known`,
        observed: () => `${id} was ${seen}`,
      };
    };
  },
};
