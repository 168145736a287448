import { Backoff } from '../time/backoff';
import type { Clock, Timer } from '../time/clock';
import { quote, reasonOf } from '../base/errors';
import { MEGABYTE } from '../base/limits';
import { countOf } from '../base/text';
import { type Change, groupById, type Refusal } from './backend';
import type { Problems } from './problems';

/** Long enough to gather the changes of a scene, short enough to be on the disk within 250 ms. */
export const GATHER_FOR = 50;
export const MOST_WAITING = 100_000;
const MOST_WAITING_CHARACTERS = 16 * MEGABYTE;
const BATCH_CHANGES = 1000;
const BATCH_CHARACTERS = MEGABYTE / 4;

export interface WriteQueueOptions {
  /** Of `values`, only the latest of each object is kept. */
  readonly subject: 'values' | 'history';
  readonly storeName: string;
  readonly write: (changes: readonly Change[]) => Promise<Refusal[]>;
  readonly clock: Clock;
  readonly problems: Problems;
}

/** So many changes of an object, from this span of time, were not stored. */
export interface HistoryGap {
  readonly id: string;
  readonly count: number;
  readonly since: number;
  readonly until: number;
}

/** Holds changes until a store has taken them. An object whose file cannot be written holds up no other. */
export class WriteQueue {
  private readonly waiting = new Map<string, Change[]>();
  private writing: readonly Change[] = [];
  private count = 0;
  private characters = 0;
  private dropped = 0;
  private readonly losses = new Map<string, HistoryGap>();
  /** The objects that wait for the next retry. */
  private readonly held = new Set<string>();
  private isStoreDown = false;
  private isClosed = false;
  private readonly backoff = new Backoff(250);
  private gathering: Timer | undefined;
  private retry: Timer | undefined;
  private round: Promise<void> | undefined;

  constructor(private readonly options: WriteQueueOptions) {}

  get size(): number {
    return this.count + this.writing.length;
  }

  get gaps(): HistoryGap[] {
    return [...this.losses.values()];
  }

  unwritten(id: string): Change[] {
    return [...this.writing.filter((change) => change.id === id), ...(this.waiting.get(id) ?? [])];
  }

  add(change: Change): void {
    if (this.isClosed) return;
    const queue = this.waiting.get(change.id);
    if (!queue) this.waiting.set(change.id, [change]);
    else if (this.options.subject === 'history') queue.push(change);
    else this.account(queue.splice(0, 1, change), -1);
    this.account([change], 1);
    if (this.options.subject === 'history') this.makeRoom();
    if (!this.held.has(change.id)) this.schedule();
  }

  /** Writes what waits now, except what waits for a retry. It never rejects. */
  async flush(): Promise<void> {
    await this.round;
    await (this.round ??= this.writeRound().finally(() => {
      this.round = undefined;
      if (this.waiting.size > this.held.size) this.schedule();
    }));
  }

  /** Makes a last attempt at everything. */
  async close(): Promise<void> {
    this.isClosed = true;
    this.gathering?.cancel();
    this.retry?.cancel();
    await this.round;
    await this.tryAgain();
  }

  private schedule(): void {
    if (this.isStoreDown || this.isClosed || this.round) return;
    this.gathering ??= this.options.clock.after(GATHER_FOR, () => {
      this.gathering = undefined;
      void this.flush();
    });
  }

  private tryAgain(): Promise<void> {
    this.retry = undefined;
    this.isStoreDown = false;
    this.held.clear();
    return this.flush();
  }

  private async writeRound(): Promise<void> {
    const { subject, storeName, problems } = this.options;
    // Changes that arrive meanwhile belong to the next round, or a busy house would never let this one end.
    let due = this.count;
    while (due > 0 && !this.isStoreDown) {
      const batch = this.takeBatch();
      if (batch.length === 0) return;
      due -= batch.length;
      await this.writeBatch(batch);
    }
    if (this.isStoreDown || this.held.size > 0 || this.writing.length > 0) return;
    this.backoff.reset();
    const loss = this.dropped > 0 ? `; ${countOf(this.dropped, 'change')} had to be dropped` : '';
    problems.end(subject, `Writing ${subject} to ${storeName} works again${loss}`);
    this.dropped = 0;
  }

  private takeBatch(): Change[] {
    const batch: Change[] = [];
    let characters = 0;
    for (const [id, queue] of this.waiting) {
      if (this.held.has(id)) continue;
      let taken = 0;
      for (const change of queue) {
        if (batch.length >= BATCH_CHANGES || characters >= BATCH_CHARACTERS) break;
        batch.push(change);
        characters += change.text.length;
        taken += 1;
      }
      if (taken === 0) break;
      // What remains goes to the back, so that one busy object cannot starve the others.
      this.waiting.delete(id);
      if (taken === queue.length) continue;
      this.waiting.set(id, queue.slice(taken));
      break;
    }
    this.account(batch, -1);
    return batch;
  }

  private async writeBatch(batch: readonly Change[]): Promise<void> {
    const { subject, storeName, write, problems } = this.options;
    this.writing = batch;
    try {
      for (const { id, changes, reason, isFinal } of await write(batch)) {
        const what = `the ${subject === 'values' ? 'value' : subject} of ${quote(id)}`;
        if (isFinal) {
          this.noteLoss(changes);
          problems.mention(`${subject} of ${id}`, `Dropped a change: ${storeName} refuses ${what}: ${reason}`);
        } else {
          this.held.add(id);
          this.keep(changes, `Cannot write ${what} to ${storeName}: ${reason}`);
        }
      }
    } catch (error) {
      this.isStoreDown = true;
      this.keep(batch, `Cannot write ${subject} to ${storeName}: ${reasonOf(error)}`);
    } finally {
      this.writing = [];
    }
  }

  private keep(changes: readonly Change[], problem: string): void {
    const { subject, clock, problems } = this.options;
    for (const [id, older] of groupById(changes)) {
      const newer = this.waiting.get(id) ?? [];
      if (subject === 'values' && newer.length > 0) continue;
      this.waiting.set(id, older.concat(newer));
      this.account(older, 1);
    }
    problems.begin(subject, `${problem.replace(/\.$/, '')}. Changes wait in memory until it works`);
    if (!this.isClosed) this.retry ??= clock.after(this.backoff.next(), () => void this.tryAgain());
  }

  /** The busiest object gives up its oldest changes, so that a power meter cannot push out a door's history. */
  private makeRoom(): void {
    while (this.count > MOST_WAITING || this.characters > MOST_WAITING_CHARACTERS) {
      const weigh = (queue: readonly Change[]): number =>
        this.count > MOST_WAITING ? queue.length : queue.reduce((sum, { text }) => sum + text.length, 0);
      const [id, queue] = [...this.waiting].reduce((a, b) => (weigh(b[1]) > weigh(a[1]) ? b : a));
      const lost = queue.splice(0, Math.ceil(queue.length / 10));
      if (queue.length === 0) this.waiting.delete(id);
      this.account(lost, -1);
      this.dropped += lost.length;
      this.noteLoss(lost);
      const problem = `Too much history waits for ${this.options.storeName}: dropping the oldest of ${quote(id)}`;
      this.options.problems.mention('overflow', problem);
    }
  }

  private noteLoss(changes: readonly Change[]): void {
    for (const { id, time } of changes) {
      const { count = 0, since = time, until = time } = this.losses.get(id) ?? {};
      this.losses.set(id, { id, count: count + 1, since: Math.min(since, time), until: Math.max(until, time) });
    }
  }

  private account(changes: readonly Change[], sign: 1 | -1): void {
    this.count += sign * changes.length;
    for (const { text } of changes) this.characters += sign * text.length;
  }
}
