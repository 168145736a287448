import { groupsOf } from '../rleibd/extension';
import type { Trigger } from '../rleibd/triggers';
import { findGroup } from '../rleibd/urls';
import { type Operation, optional, text } from './operation';

export const triggers: Operation<{ readonly id?: string }, readonly Trigger[]> = {
  access: 'anyone',
  input: { id: optional(text) },
  run({ engine }, { id }) {
    const groups = groupsOf(engine);
    const wanted = id === undefined ? undefined : findGroup(groups, id).id;
    return groups.triggers.all.filter(({ object }) => object === (wanted ?? object));
  },
};

export const addTrigger: Operation<{ readonly id: string; readonly cmd: string; readonly trigger?: string }, Trigger> =
  {
    access: { trusted: 'Adding a trigger' },
    input: { id: text, cmd: text, trigger: optional(text) },
    run({ engine }, { id, cmd, trigger }) {
      const groups = groupsOf(engine);
      return groups.triggers.add(findGroup(groups, id), cmd, trigger);
    },
  };

export const removeTrigger: Operation<{ readonly trigger: string }, Trigger> = {
  access: { trusted: 'Removing a trigger' },
  input: { trigger: text },
  run: ({ engine }, { trigger }) => groupsOf(engine).triggers.remove(trigger),
};
