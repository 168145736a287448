import { quote } from '../base/errors';
import { LIMITS } from '../base/limits';
import { countOf } from '../base/text';
import type { Surroundings } from '../config/rule-reader';
import type { Action } from './actions/action';
import { ActionRun } from './actions/action-run';
import { readSavedRuns, type SavedRun } from './actions/saved-run';
import { explain } from './cause';
import type { House } from './house';
import { restoredCause } from './journal-state';
import type { Requests } from './rules/requests';
import type { Scope } from './rules/scope';

/**
 * Takes up the actions that were pending when the engine last stopped. The result sets them going.
 * With `only`, the engine is running already, and these keys are new to it.
 */
export function restoreRuns(
  house: House,
  requests: Requests,
  surroundings: Surroundings,
  only?: ReadonlySet<string>,
): () => void {
  if (!only) house.communicators.start();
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
  const dropped = new Map<string, number>();
  const counts = new Map<Action, number>();
  const kept: [Action, SavedRun][] = [];
  // The latest first, because the oldest give way. A journal may hold more than the limits allow.
  for (const saved of readSavedRuns(runs).reverse()) {
    if (only && !only.has(saved.key)) continue;
    const scope = scopeOf(saved);
    const action = typeof scope === 'string' ? undefined : scope.actions[saved.slot];
    const count = (action && counts.get(action)) ?? 0;
    if (action && (count === 0 || (count < LIMITS.pendingActionsPerRule && kept.length < 2 * LIMITS.pendingActions))) {
      counts.set(action, count + 1);
      kept.push([action, saved]);
      continue;
    }
    if (only) runs.delete(saved.key);
    const owner = saved.rule === undefined ? 'Executed action' : `Rule ${quote(saved.rule)}`;
    const reason = typeof scope === 'string' ? scope : action ? 'too many are pending' : 'the journal is damaged';
    const message = `${owner}: "${saved.description}" is dropped: ${reason}`;
    dropped.set(message, (dropped.get(message) ?? 0) + 1);
  }
  for (const [message, times] of dropped) house.logger.warn(times > 1 ? `${message} (${times} times)` : message);
  for (const [action, saved] of kept.reverse()) {
    const run = new ActionRun(action, restoredCause(saved.why));
    restored.add(run);
    runs.claim(saved.key);
    run.restore(saved);
    if (action.scope.owner.definition() !== saved.definition) run.save();
  }
  for (const owner of ['run', 'request', 'state', 'active']) house.journalState.namespace(owner).purge();
  if (restored.size > 0) house.logger.info(`Found ${countOf(restored.size, 'pending action')} from before the restart`);
  return () => {
    for (const scope of requests.scopes) scope.begin();
    if (only) mergeLateValueRuns(house);
    for (const run of restored) run.resume();
    if (restored.size > 0) house.runner.atEndOfTurn(() => mergeStartUpRuns(house, restored));
  };
}

/** A stored value that comes late triggers rules, but it is no new event: what is pending already is not doubled. */
export function mergeLateValueRuns({ rules }: House): void {
  for (const { scope } of rules.all) {
    const waiting = [...scope.pending].filter((run) => run.due !== undefined && !run.isTooLate());
    const pending = new Set(waiting.filter((run) => !followsLateValue(run)).map(({ action }) => action));
    for (const run of waiting.filter(followsLateValue)) {
      if (pending.has(run.action)) run.cancel();
      else pending.add(run.action);
    }
  }
}

/** A run from before the restart has only a summary of its cause. */
function followsLateValue({ origin }: ActionRun): boolean {
  return origin.kind !== 'summary' && explain(origin).at(-1)?.kind === 'storage';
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
