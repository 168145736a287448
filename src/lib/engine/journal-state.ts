import { shortened } from '../base/text';
import { type Cause, type CauseStep, explain } from './cause';
import { DurableTimer, readWait } from './schedule/durable-timer';
import type { Timekeeper } from './schedule/timekeeper';
import type { Journal, Json } from './store';

export type Entry = Readonly<Record<string, Json | undefined>>;

/** One place in the journal, for the state of a timer or a condition. */
export interface Memory {
  /** What the previous run left. */
  readonly saved: Entry | undefined;
  set(state: Entry): void;
  clear(): void;
}

export const NO_MEMORY: Memory = { saved: undefined, set: () => undefined, clear: () => undefined };
const SAVED_STEPS = 12;
const LONGEST_STEP = 200;

/**
 * The journal, shared out among its owners. Times are milliseconds since 1970. A "wait" is `due`, the length of its
 * `pause`, and `trueDue` if `due` is only an estimate. The entries of version 1:
 *
 * - `run:N`: a pending action. Its `rule`, that rule's fingerprint as `definition` (for a request, its XML or
 *   `request:N`), the action's `slot` and `description`, the next `step`, a wait, and `why`.
 * - `request:N`: the XML of a long request.
 * - `state:SLOT:RULE`: `definition`, and the `state` of a timer (`open`, and a wait or `due`, `lastEdge` and `earlier`
 *   runs), of a `for` (a wait, `mayWake`, `why`) or of a time counter (`phase`, `counted`, `since`).
 * - `unsent:ID`: a `value` of a `type` that has not reached the bus, and `why`. If it may still go out: `always`, or
 *   `until` when, with the time `left`.
 * - `callbacks:NAME/…`: a callback file's `file/declarations` (`format` 1), the state of each `rule/…`, each `timer/…`
 *   and `state/…`, and each `call/…` that waits.
 * - `clock:behind`: as `state`, the time `lastSeen`, and `since` when the clock has been in doubt.
 * - `active:RULE`: `true` or `false`, where it differs from the file.
 */
export class JournalState {
  private readonly namespaces = new Map<string, JournalNamespace>();

  constructor(
    private readonly journal: Journal | undefined,
    private readonly time: () => Timekeeper,
  ) {}

  /** False without a journal, when there is no point in making an entry. */
  get isKept(): boolean {
    return this.journal !== undefined;
  }

  /** When the previous run was last known to be alive. */
  get lastAlive(): number | undefined {
    return this.journal?.lastAlive;
  }

  /** The keys that begin with `owner:`. Only their owner removes them, however long after the start it comes. */
  namespace(owner: string): JournalNamespace {
    if (owner.includes(':')) throw new Error(`The owner ${owner} has a colon in its name`);
    const namespace = this.namespaces.get(owner) ?? new JournalNamespace(`${owner}:`, this.journal, this.time);
    this.namespaces.set(owner, namespace);
    return namespace;
  }

  /** Takes up the named timers of all owners, so that they follow the clock while their owners are away. */
  restoreTimers(): void {
    for (const [key, value] of [...(this.journal?.entries() ?? [])]) {
      const [owner = ''] = key.split(':', 1);
      if (key !== owner && asEntry(value)?.timer) this.namespace(owner).timer(key.slice(owner.length + 1));
    }
  }
}

/** One owner's keys. */
export class JournalNamespace {
  /** What the previous run left and the owner has neither claimed nor written since. */
  private readonly leftovers = new Set<string>();
  private readonly timers = new Map<string, NamedTimer>();
  private nextNumber = 0;

  constructor(
    private readonly prefix: string,
    private readonly journal: Journal | undefined,
    private readonly time: () => Timekeeper,
  ) {
    for (const key of this.keys()) this.leftovers.add(key);
  }

  keys(): string[] {
    const keys = [...(this.journal?.entries().keys() ?? [])].filter((key) => key.startsWith(this.prefix));
    return keys.map((key) => key.slice(this.prefix.length));
  }

  /** A number that is not in use as a key. */
  newKey(): string {
    while (this.get(String(this.nextNumber)) !== undefined) this.nextNumber += 1;
    return String(this.nextNumber++);
  }

  get(key: string): Json | undefined {
    return this.journal?.entries().get(this.prefix + key);
  }

  set(key: string, value: Json): void {
    this.leftovers.delete(key);
    this.journal?.set(this.prefix + key, value);
  }

  delete(key: string): void {
    this.leftovers.delete(key);
    this.timers.get(key)?.suspend();
    this.timers.delete(key);
    this.journal?.delete(this.prefix + key);
  }

  /** What the previous run left under `key`, once. It is then spared by `purge`. */
  claim(key: string): Json | undefined {
    return this.leftovers.delete(key) ? this.get(key) : undefined;
  }

  /** Removes what the previous run left and nobody has claimed. */
  purge(): void {
    for (const key of [...this.leftovers]) this.delete(key);
  }

  /** What was saved under another `definition` is neither handed out nor claimed. */
  memory(key: string, definition?: string): Memory {
    if (!this.journal) return NO_MEMORY;
    const saved =
      asEntry(this.get(key))?.definition === definition ? asEntry(asEntry(this.claim(key))?.state) : undefined;
    let written = saved && JSON.stringify(saved);
    return {
      saved,
      set: (state) => {
        if (written === JSON.stringify(state)) return;
        written = JSON.stringify(state);
        this.set(key, { definition, state });
      },
      clear: () => {
        if (written !== undefined) this.delete(key);
        written = undefined;
      },
    };
  }

  /** The timer that is kept under `key`. `claim` the key too, if `purge` is to spare it. */
  timer(key: string): NamedTimer {
    const known = this.timers.get(key);
    if (known) return known;
    const timer: NamedTimer = new NamedTimer(this.time(), () => {
      if (!timer.isSet) this.delete(key);
      else {
        this.timers.set(key, timer);
        if (!timer.isRestored) this.leftovers.delete(key);
        this.journal?.set(this.prefix + key, { timer: timer.saved, data: timer.data });
      }
    });
    const entry = asEntry(this.get(key));
    const wait = readWait(asEntry(entry?.timer));
    if (wait) {
      timer.data = entry?.data;
      this.timers.set(key, timer);
      timer.restore(wait);
    }
    return timer;
  }
}

/** A timer with an entry of its own, which goes when it is cancelled. One from before a restart waits for `resume`. */
export class NamedTimer extends DurableTimer {
  /** Whatever its owner wants back with it. Set it before `start`. */
  data: Json | undefined;
  onDue: ((lateness: number) => void) | undefined;

  constructor(time: Timekeeper, save: () => void) {
    super(time, { onDue: (lateness) => this.onDue?.(lateness), save });
  }
}

export function stepsToSave(cause: Cause): CauseStep[] {
  const steps = explain(cause).map(shortStep);
  const gap: CauseStep = { kind: 'omitted', text: 'more steps, which were not kept' };
  return steps.length > SAVED_STEPS ? [...steps.slice(0, SAVED_STEPS - 3), gap, ...steps.slice(-2)] : steps;
}

function shortStep(step: CauseStep): CauseStep {
  if (step.text.length <= LONGEST_STEP) return step;
  return {
    ...step,
    text: shortened(step.text, LONGEST_STEP),
    value: step.value && shortened(step.value, LONGEST_STEP),
  };
}

export function restoredCause(saved: Json | undefined): Cause {
  const steps = Array.isArray(saved) ? saved.filter((step: Json) => typeof asEntry(step)?.text === 'string') : [];
  return { kind: 'summary', steps: steps as CauseStep[] };
}

export function asEntry(value: Json | undefined): Entry | undefined {
  return typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Entry) : undefined;
}
