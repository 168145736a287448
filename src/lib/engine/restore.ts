import { quote } from '../base/errors';
import { countOf } from '../base/text';
import type { Surroundings } from '../config/rule-reader';
import { ActionRun } from './actions/action-run';
import { readSavedRuns, type SavedRun } from './actions/saved-run';
import { explain } from './cause';
import type { House } from './house';
import type { Requests } from './rules/requests';
import type { Scope } from './rules/scope';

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

  const restored = new Set<ActionRun>();
  const runs = house.journalState.namespace('run');
  for (const saved of readSavedRuns(runs)) {
    const scope = scopeOf(saved);
    const action = typeof scope === 'string' ? undefined : scope.actions[saved.slot];
    if (action) {
      const run = new ActionRun(action, saved.cause);
      restored.add(run);
      runs.claim(saved.key);
      run.restore(saved);
      continue;
    }
    const owner = saved.rule === undefined ? 'Executed action' : `Rule ${quote(saved.rule)}`;
    const reason = typeof scope === 'string' ? scope : 'the journal is damaged';
    house.logger.warn(`${owner}: "${saved.description}" is dropped: ${reason}`);
  }
  for (const owner of ['run', 'state', 'active']) house.journalState.namespace(owner).purge();
  if (restored.size > 0) house.logger.info(`Found ${countOf(restored.size, 'pending action')} from before the restart`);
  return () => {
    for (const scope of requests.scopes) scope.begin();
    for (const run of restored) run.resume();
    if (restored.size > 0) house.runner.atEndOfTurn(() => mergeStartUpRuns(house, restored));
  };
}

/** The start-up lists have just run again. What they keep going for ever must not double with each restart. */
function mergeStartUpRuns({ rules, logger }: House, restored: ReadonlySet<ActionRun>): void {
  const fresh = new Map<string, ActionRun[]>();
  for (const run of rules.all.flatMap(({ scope }) => [...scope.pending])) {
    const list = restored.has(run) ? undefined : startUpListBehind(run);
    if (list !== undefined && run.due !== undefined) fresh.set(list, (fresh.get(list) ?? []).concat(run));
  }
  for (const run of restored) {
    const rivals = fresh.get(startUpListBehind(run) ?? '');
    if (!rivals || run.due === undefined || run.isTooLate()) continue;
    const twin = rivals.find(({ action, hasEnded }) => action === run.action && !hasEnded);
    if (twin) twin.cancel();
    else if (explain(run.origin).some(({ kind }) => kind === 'delay')) {
      logger.info(`${run.label} is dropped: the start-up list that led to it has begun again`);
      run.cancel();
    }
  }
}

function startUpListBehind({ origin }: ActionRun): string | undefined {
  const [list, first] = explain(origin).slice(-2);
  return first?.kind === 'start' ? list?.text : undefined;
}
