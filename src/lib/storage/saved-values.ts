import { Backoff } from '../time/backoff';
import type { Clock, Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import { reasonOf } from '../base/errors';
import type { Backend } from './backend';
import { endsWithin } from '../time/deadline';
import type { Problems } from './problems';

const LONGEST_WAIT = 3 * SECOND;

interface Parts {
  readonly clock: Clock;
  readonly problems: Problems;
  /** Hears of the ids that were read after `load` had resolved. Without it, a failed read is not tried again. */
  readonly onLateValues?: (ids: readonly string[]) => void;
}

/** The latest text of each persisted object: what the store held, unless the object has changed since. */
export class SavedValues {
  private readonly texts = new Map<string, string>();
  private readonly wanted = new Set<string>();
  private readonly loading = new Set<string>();
  private readonly retries = new Set<Timer>();
  /** Counts up when the reads that are under way no longer matter. */
  private generation = 0;

  constructor(
    private readonly backend: Backend,
    private readonly parts: Parts,
  ) {}

  get(id: string): string | undefined {
    return this.texts.get(id);
  }

  set(id: string, text: string): void {
    this.texts.set(id, text);
  }

  isLoading(id: string): boolean {
    return this.loading.has(id);
  }

  async load(ids: readonly string[]): Promise<void> {
    for (const id of ids) this.wanted.add(id);
    let isLate = false;
    const done = (): void => (isLate ? this.parts.onLateValues?.(ids) : undefined);
    if (!(await endsWithin(LONGEST_WAIT, this.attempt(ids, done, new Backoff(250))))) this.fail('no answer yet');
    isLate = true;
  }

  /** The store holds something else now, so all is read anew. */
  reload(): Promise<void> {
    const ids = [...this.wanted];
    this.abandon();
    this.texts.clear();
    return this.attempt(ids, () => this.parts.onLateValues?.(ids), new Backoff(250));
  }

  abandon(): void {
    this.generation += 1;
    for (const retry of this.retries) retry.cancel();
    this.retries.clear();
  }

  private async attempt(ids: readonly string[], done: () => void, backoff: Backoff): Promise<void> {
    const { generation } = this;
    for (const id of ids) this.loading.add(id);
    let found: Map<string, string>;
    try {
      found = await this.backend.readValues(ids.filter((id) => !this.texts.has(id)));
    } catch (error) {
      if (generation !== this.generation) return;
      this.fail(reasonOf(error));
      if (!this.parts.onLateValues) return;
      const retry = this.parts.clock.after(backoff.next(), () => {
        this.retries.delete(retry);
        void this.attempt(ids, done, backoff);
      });
      this.retries.add(retry);
      return;
    }
    if (generation !== this.generation) return;
    this.parts.problems.end('load', `Read the saved values from ${this.backend.name}`);
    for (const [id, text] of found) if (!this.texts.has(id)) this.texts.set(id, text);
    for (const id of ids) this.loading.delete(id);
    done();
  }

  private fail(reason: string): void {
    const outlook = this.parts.onLateValues ? '. Objects get them as soon as it works' : '';
    const problem = `Cannot read the saved values from ${this.backend.name}: ${reason.replace(/\.$/, '')}`;
    this.parts.problems.begin('load', problem + outlook);
  }
}
