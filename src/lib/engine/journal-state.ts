import type { Action } from './actions/action';
import { type Cause, type CauseStep, explain } from './cause';
import type { Owner } from './rules/scope';
import type { Journal, Json } from './store';

type Entry = Readonly<Record<string, Json | undefined>>;

/** A condition's place in the journal. */
export interface Memory {
  /** What the previous run left, if the rule is still the same. */
  readonly saved: Entry | undefined;
  set(state: Entry): void;
  clear(): void;
}

export interface Progress {
  readonly step: number;
  /** On the wall clock. */
  readonly due: number;
  /** The whole length of the pause that ends then. */
  readonly pause: number;
}

export interface SavedRun extends Progress {
  readonly key: string;
  readonly rule: string | undefined;
  readonly definition: string;
  readonly slot: number;
  readonly description: string;
  readonly cause: Cause;
}

const NO_MEMORY: Memory = { saved: undefined, set: () => undefined, clear: () => undefined };
const SAVED_STEPS = 12;

/** What the engine keeps in the journal, and how it finds it again. docs/restarts.md describes the entries. */
export class JournalState {
  /** What the previous run left and nobody has claimed yet. */
  private readonly unclaimed: Map<string, Json>;
  private nextRun = 0;

  constructor(
    private readonly journal: Journal | undefined,
    private readonly catchUp: () => number,
  ) {
    this.unclaimed = new Map(journal?.entries());
    for (const key of this.unclaimed.keys()) {
      if (key.startsWith('run:')) this.nextRun = Math.max(this.nextRun, Number(key.slice(4)) + 1 || 0);
    }
  }

  /** When the previous run was last known to be alive. */
  get lastAlive(): number | undefined {
    return this.journal?.lastAlive;
  }

  /** A timer is always a little late, so one second is allowed even where no catching up is. */
  isTooLate(milliseconds: number): boolean {
    return milliseconds >= Math.max(this.catchUp(), 1000);
  }

  /** Returns the run's key, if there is a journal. */
  saveRun(known: string | undefined, action: Action, progress: Progress, cause: Cause): string | undefined {
    if (!this.journal) return undefined;
    const key = known ?? `run:${this.nextRun++}`;
    const { owner } = action.scope;
    const why = stepsToSave(cause);
    const what = { rule: owner.rule, definition: owner.definition(), slot: action.slot };
    this.journal.set(key, { ...what, description: action.behaviour.describe(), ...progress, why });
    return key;
  }

  /** What the previous run left under `key`. Once claimed, it stays until it is forgotten. */
  claim(key: string): Entry | undefined {
    const entry = asEntry(this.unclaimed.get(key));
    this.unclaimed.delete(key);
    return entry;
  }

  /** The entry is only made if there is a journal. */
  keep(key: string, entry: () => Entry): void {
    this.journal?.set(key, entry());
  }

  forget(key: string): void {
    this.journal?.delete(key);
  }

  /** The runs that were pending, the earliest first. */
  claimRuns(): SavedRun[] {
    const keys = [...this.unclaimed.keys()].filter((key) => key.startsWith('run:'));
    const runs = keys.flatMap((key) => toSavedRun(key, asEntry(this.unclaimed.get(key))) ?? []);
    for (const { key } of runs) this.unclaimed.delete(key);
    return runs.sort((a, b) => a.due - b.due);
  }

  memory(owner: Owner, slot: number): Memory {
    const { journal } = this;
    if (!journal || owner.rule === undefined) return NO_MEMORY;
    const key = `state:${slot}:${owner.rule}`;
    const definition = owner.definition();
    const entry = asEntry(this.unclaimed.get(key));
    const saved = entry?.definition === definition ? asEntry(entry.state) : undefined;
    if (saved) this.unclaimed.delete(key);
    let written = saved && JSON.stringify(saved);
    return {
      saved,
      set: (state) => {
        if (written === JSON.stringify(state)) return;
        written = JSON.stringify(state);
        this.unclaimed.delete(key);
        journal.set(key, { definition, state });
      },
      clear: () => {
        if (written !== undefined) journal.delete(key);
        written = undefined;
      },
    };
  }

  /** Whether an action had switched the rule on or off. An edit of the file since then wins. */
  claimActivity(rule: string, configured: boolean): boolean {
    const key = `active:${rule}`;
    if (this.unclaimed.get(key) !== !configured) return configured;
    this.unclaimed.delete(key);
    return !configured;
  }

  saveActivity(rule: string, active: boolean, configured: boolean): void {
    if (active === configured) this.journal?.delete(`active:${rule}`);
    else this.journal?.set(`active:${rule}`, active);
  }

  /** Removes the state of rules that have changed or gone. */
  forgetUnclaimed(): void {
    for (const key of this.unclaimed.keys()) this.forget(key);
    this.unclaimed.clear();
  }
}

export function stepsToSave(cause: Cause): CauseStep[] {
  const steps = explain(cause);
  const gap: CauseStep = { kind: 'omitted', text: 'more steps, which were not kept' };
  return steps.length > SAVED_STEPS ? [...steps.slice(0, SAVED_STEPS - 3), gap, ...steps.slice(-2)] : steps;
}

export function restoredCause(saved: Json | undefined): Cause {
  return { kind: 'summary', steps: Array.isArray(saved) ? (saved as CauseStep[]) : [] };
}

function asEntry(value: Json | undefined): Entry | undefined {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Entry) : undefined;
}

function toSavedRun(key: string, entry: Entry | undefined): SavedRun | undefined {
  const { rule, definition, slot, description, step, due, pause, why } = entry ?? {};
  if (typeof definition !== 'string' || typeof description !== 'string' || typeof slot !== 'number') return undefined;
  if (typeof step !== 'number' || typeof due !== 'number' || typeof pause !== 'number') return undefined;
  const cause = restoredCause(why);
  return {
    key,
    rule: typeof rule === 'string' ? rule : undefined,
    definition,
    slot,
    description,
    step,
    due,
    pause,
    cause,
  };
}
