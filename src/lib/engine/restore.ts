import { quote } from '../base/errors';
import { countOf } from '../base/text';
import type { Surroundings } from '../config/rule-reader';
import { ActionRun } from './action-run';
import type { House } from './house';
import type { Requests } from './requests';
import type { Scope } from './scope';
import type { SavedRun } from './survival';

/** Takes up the actions that were pending when the engine last stopped. The result sets them going. */
export function restoreRuns(house: House, requests: Requests, surroundings: Surroundings): () => void {
  const reopened = new Map<string, Scope | string>();
  const scopeOf = ({ rule: id, definition }: SavedRun): Scope | string => {
    if (id === undefined) {
      const scope = reopened.get(definition) ?? requests.reopen(definition, surroundings);
      reopened.set(definition, scope);
      return scope;
    }
    const rule = house.rules.find(id);
    if (!rule) return 'the rule was deleted';
    return rule.definition() === definition ? rule.scope : 'the rule was changed';
  };

  const starts = house.survival.claimRuns().flatMap((saved) => {
    const scope = scopeOf(saved);
    const action = typeof scope === 'string' ? undefined : scope.actions[saved.slot];
    if (action) return new ActionRun(action, saved.cause).restore(saved);
    const owner = saved.rule === undefined ? 'Executed action' : `Rule ${quote(saved.rule)}`;
    const reason = typeof scope === 'string' ? scope : 'the journal is damaged';
    house.logger.warn(`${owner}: "${saved.description}" is dropped: ${reason}`);
    house.survival.forget(saved.key);
    return [];
  });
  house.survival.forgetUnclaimed();
  if (starts.length > 0) house.logger.info(`Found ${countOf(starts.length, 'pending action')} from before the restart`);
  return () => {
    for (const scope of requests.scopes) scope.begin();
    for (const start of starts) start();
  };
}
