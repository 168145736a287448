import { Backoff } from '../time/backoff';
import type { Clock, Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import { reasonOf } from '../base/errors';
import type { Backend } from './backend';
import { endsWithin } from './deadline';
import type { Problems } from './problems';

const LONGEST_WAIT = 3 * SECOND;

export type LateValueListener = (id: string, text: string) => void;

/** The latest text of each persisted object: what the store held, unless the object has changed since. */
export class SavedValues {
  private readonly texts = new Map<string, string>();
  private readonly retries = new Set<Timer>();
  private isClosed = false;

  constructor(
    private readonly backend: Backend,
    private readonly parts: { clock: Clock; problems: Problems; keepsTrying: boolean },
  ) {}

  get(id: string): string | undefined {
    return this.texts.get(id);
  }

  set(id: string, text: string): void {
    this.texts.set(id, text);
  }

  async load(ids: readonly string[], onLate?: LateValueListener): Promise<void> {
    let isLate = false;
    const announce: LateValueListener = (id, text) => {
      if (isLate) onLate?.(id, text);
    };
    const isDone = await endsWithin(LONGEST_WAIT, this.attempt(ids, announce, new Backoff(250)));
    if (!isDone) this.fail('no answer yet');
    isLate = true;
  }

  close(): void {
    this.isClosed = true;
    for (const retry of this.retries) retry.cancel();
  }

  private async attempt(ids: readonly string[], announce: LateValueListener, backoff: Backoff): Promise<void> {
    let found: Map<string, string>;
    try {
      found = await this.backend.readValues(ids.filter((id) => !this.texts.has(id)));
    } catch (error) {
      if (this.isClosed) return;
      this.fail(reasonOf(error));
      if (!this.parts.keepsTrying) return;
      const retry = this.parts.clock.after(backoff.next(), () => {
        this.retries.delete(retry);
        void this.attempt(ids, announce, backoff);
      });
      this.retries.add(retry);
      return;
    }
    if (this.isClosed) return;
    this.parts.problems.end('load', `Read the saved values from ${this.backend.name}`);
    for (const [id, text] of found) {
      if (this.texts.has(id)) continue;
      this.texts.set(id, text);
      announce(id, text);
    }
  }

  private fail(reason: string): void {
    const outlook = this.parts.keepsTrying ? '. Objects get them as soon as it works' : '';
    const problem = `Cannot read the saved values from ${this.backend.name}: ${reason.replace(/\.$/, '')}`;
    this.parts.problems.begin('load', problem + outlook);
  }
}
