import type { Condition } from './condition';
import { andThen, type Eventually, Later } from '../eventually';
import type { ConditionKind } from '../grammar';

/** Left to right, and no further than the first part that decides: scripts have side effects. */
function testUntil(decisive: boolean, parts: readonly Condition[], from = 0): Eventually<boolean> {
  for (let index = from; index < parts.length; index++) {
    const result = parts[index]?.test();
    if (result instanceof Later) {
      return andThen(result, (value) => (value === decisive ? value : testUntil(decisive, parts, index + 1)));
    }
    if (result === decisive) return decisive;
  }
  return !decisive;
}

function junction(type: string, decisive: boolean): ConditionKind {
  return {
    type,
    facts: { contains: ['condition'], decidedBy: decisive },
    read(tag, reader) {
      const nodes = tag.children('condition').map((child) => reader.condition(child));
      if (nodes.length === 0) tag.error(`a condition of type ${type} needs a <condition> inside it`);
      return (evaluator) => {
        const parts = nodes.map((node) => evaluator.condition(node));
        return { parts, test: () => testUntil(decisive, parts), describe: () => type };
      };
    },
  };
}

export const and: ConditionKind = junction('and', false);
export const or: ConditionKind = junction('or', true);

export const not: ConditionKind = {
  type: 'not',
  facts: { contains: ['condition'] },
  read(tag, reader) {
    const node = reader.onlyCondition(tag);
    return (evaluator) => {
      const part = evaluator.condition(node);
      return { parts: [part], test: () => andThen(part.test(), (value) => !value), describe: () => 'not' };
    };
  },
};
