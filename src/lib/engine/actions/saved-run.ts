import type { Cause } from '../cause';
import { asEntry, type JournalNamespace, stepsToSave } from '../journal-state';
import { readWait, type SavedWait } from '../schedule/durable-timer';
import type { Json } from '../store';
import type { Action } from './action';

interface Progress {
  readonly key: string | undefined;
  readonly step: number;
  readonly wait: SavedWait;
}

/** A pending action as the journal holds it. */
export interface SavedRun extends Progress {
  readonly key: string;
  readonly rule: string | undefined;
  readonly definition: string;
  readonly slot: number;
  readonly description: string;
  readonly why: Json | undefined;
}

/** Returns the run's key. */
export function saveRun({ scope, slot, description }: Action, { key, step, wait }: Progress, cause: Cause): string {
  const runs = scope.house.journalState.namespace('run');
  const { owner } = scope;
  const what = { rule: owner.rule, definition: owner.definition(), slot, description };
  key ??= runs.newKey();
  runs.set(key, { ...what, step, ...wait, why: stepsToSave(cause) });
  return key;
}

/** The runs that were pending, the earliest first. */
export function readSavedRuns(runs: JournalNamespace): SavedRun[] {
  const saved = runs.keys().flatMap((key): SavedRun | [] => {
    const entry = asEntry(runs.get(key));
    const { rule, definition, slot, description, step, why } = entry ?? {};
    const wait = readWait(entry);
    if (typeof definition !== 'string' || typeof description !== 'string') return [];
    if (typeof slot !== 'number' || typeof step !== 'number' || !wait) return [];
    const id = typeof rule === 'string' ? rule : undefined;
    return { key, rule: id, definition, slot, description, step, wait, why };
  });
  return saved.sort((a, b) => a.wait.due - b.wait.due);
}
