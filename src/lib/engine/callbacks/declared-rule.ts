import type { Listeners } from '../../base/listeners';
import type { ActionNode, ConditionNode } from '../../config/model';
import { element } from '../../xml/element';
import type { ActionPlan } from '../actions/action';
import type { Cause } from '../cause';
import type { ConditionPlan } from '../conditions/condition';
import type { Entry } from '../journal-state';
import type { HouseObject } from '../objects/house-object';
import type { RulePlan } from '../rules/rule';
import type { CallEvent } from './call';

/**
 * The condition of a rule that a callback file has declared. It lives outside that rule, whose id holds a line
 * number, so that what it waits for outlasts an edit of the file.
 */
export interface DeclaredCondition {
  readonly description: string;
  /** Absent if it follows the clock. */
  readonly object?: HouseObject;
  /** Each time that it has looked, and whether the handler is due. */
  readonly verdicts: Listeners<[cause: Cause, isDue: boolean, event?: CallEvent]>;
  readonly due: number | undefined;
  /** Whether its calls go into the journal although somebody is there to run them. */
  readonly isRare: boolean;
  observed?(): string;
  /** Takes up what a journal that came late has saved for it. It goes on after `begin`. */
  recall?(saved: Entry | undefined): void;
  begin(): void;
  /** Leaves the journal as it is. */
  suspend(): void;
}

/** `call` makes the call, and `identity` tells this rule from another that had its id. */
export function declaredRule(
  id: string,
  identity: string,
  source: DeclaredCondition,
  call: (cause: Cause, event: CallEvent | undefined) => void,
): RulePlan {
  const { object, description } = source;
  const ids = object ? [object.id] : [];
  const events = new WeakMap<Cause, CallEvent>();
  const condition: ConditionNode<ConditionPlan> = {
    xml: element('condition', { type: 'callback', declaration: identity }),
    role: 'condition',
    type: 'callback',
    facts: { isTrigger: true, isPulse: true, isTimer: !object, tests: ids },
    children: [],
    plan(evaluator) {
      let value = false;
      const stop = source.verdicts.add((cause, isDue, event) => {
        if (event) events.set(cause, event);
        if (isDue) evaluator.pulse(cause, (level) => (value = level));
        else evaluator.hear({ cause });
      });
      evaluator.scope.onClose(stop);
      return {
        test: () => value,
        describe: () => description,
        observed: source.observed?.bind(source),
        nextRun: () => source.due,
      };
    },
  };
  const action: ActionNode<ActionPlan> = {
    xml: element('action', { type: 'callback' }),
    role: 'action',
    type: 'callback',
    facts: { isExternal: true },
    children: [],
    delay: 0,
    writes: [],
    plan: () => ({
      describe: () => 'call its handler',
      perform: ({ cause }) => call(cause, cause.kind === 'rule' ? events.get(cause.cause) : undefined),
    }),
  };
  return {
    xml: element('rule', { id }),
    id,
    description: undefined,
    active: true,
    init: false,
    mode: 'parallel',
    condition,
    lists: { 'on-true': [], 'on-false': [], 'if-true': [action], 'if-false': [] },
    triggers: ids,
    hasTrigger: true,
    references: {
      objects: new Map(object && [[object.id, object.type]]),
      ports: [],
      rules: [],
      scripts: [],
      needsTrust: true,
    },
  };
}
