import type { RuleControl } from '../../config/facts';
import { readActive } from '../../config/read-rule';
import type { Tag } from '../../config/tag';
import type { Cause } from '../cause';
import type { ActionKind } from '../grammar';
import type { Rule } from '../rules/rule';

interface Control {
  describe(id: string): string;
  apply(rule: Rule, cause: Cause): void;
}

/** An action on another rule, which is looked up each time: it may be defined later, or replaced while running. */
function ruleControl(type: string, how: RuleControl, readControl: (tag: Tag) => Control): ActionKind {
  return {
    type,
    read(tag, reader) {
      const id = reader.ruleId(tag, how);
      const control = readControl(tag);
      return ({ house }) => ({
        describe: () => control.describe(id),
        perform: (run) => control.apply(house.rules.get(id), run.cause),
      });
    },
  };
}

export const startActionList: ActionKind = ruleControl('start-actionlist', 'start', (tag) => {
  const result = tag.text('list')?.trim().toLowerCase() !== 'false';
  tag.respell('list', String(result));
  return {
    describe: (id) => `start the ${result} lists of rule ${id}`,
    apply: (rule, cause) => rule.startLists(result, cause),
  };
});

export const evaluateRule: ActionKind = ruleControl('evaluate-rule', 'evaluate', () => ({
  describe: (id) => `evaluate rule ${id}`,
  apply: (rule, cause) => rule.evaluate(cause),
}));

export const cancel: ActionKind = ruleControl('cancel', 'cancel', () => ({
  describe: (id) => `cancel the actions of rule ${id}`,
  apply: (rule) => rule.cancel(),
}));

export const setRuleActive: ActionKind = {
  ...ruleControl('set-rule-active', 'switch', (tag) => {
    const active = readActive(tag);
    tag.respell('active', active ? 'yes' : 'no');
    return { describe: (id) => `switch rule ${id} ${active ? 'on' : 'off'}`, apply: (rule) => rule.setActive(active) };
  }),
  needsTrust: true,
};
