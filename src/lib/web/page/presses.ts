import { Listeners } from '../../base/listeners';
import { OLDEST_PRESS_MILLISECONDS } from '../visu/model';

export type PressState = 'sending' | 'sent' | 'failed';

/** By then the server would refuse it. */
const GIVE_UP_AFTER = OLDEST_PRESS_MILLISECONDS + 500;
const SHOWS_FOR = { sent: 1200, failed: 10_000 };
const CLOCK_SAMPLES = 5;

interface Press {
  readonly key: string;
  readonly timer: number;
}

/** Follows each write until the server has said what became of it. */
export class Presses {
  readonly onChange = new Listeners<[key: string]>();
  private readonly open = new Map<number, Press>();
  /** The latest press on each key, while there is something to show of it. */
  private readonly shown = new Map<string, { readonly id: number; readonly state: PressState }>();
  /** How far the server's clock is ahead of ours, less the time that each message took. */
  private offsets: number[] = [];
  private lastId = 0;

  constructor(private readonly tell: (problem: string) => void) {}

  /** Errs on the early side, so that a press never seems younger than it is. */
  get serverTime(): number | undefined {
    return this.offsets.length > 0 ? performance.now() + Math.max(...this.offsets) : undefined;
  }

  hearClock(now: number): void {
    this.offsets = [...this.offsets.slice(1 - CLOCK_SAMPLES), now - performance.now()];
  }

  /** The worst among `keys`. */
  stateOf(keys: readonly string[]): PressState | undefined {
    const states = keys.map((key) => this.shown.get(key)?.state);
    return (['failed', 'sending', 'sent'] as const).find((state) => states.includes(state));
  }

  begin(key: string): number {
    const id = ++this.lastId;
    const giveUp = (): void => {
      this.show(key, id, 'failed');
      this.tell('Not sent, as far as this page can tell: the server does not answer. It will not be sent later.');
    };
    this.open.set(id, { key, timer: setTimeout(giveUp, GIVE_UP_AFTER) });
    this.show(key, id, 'sending');
    return id;
  }

  taken(id: number): void {
    clearTimeout(this.open.get(id)?.timer);
  }

  end(id: number, problem?: string): void {
    const press = this.open.get(id);
    if (!press) return;
    clearTimeout(press.timer);
    this.open.delete(id);
    this.show(press.key, id, problem === undefined ? 'sent' : 'failed');
    if (problem !== undefined) this.tell(problem);
  }

  /** The next server may have another clock. */
  connectionLost(): void {
    this.offsets = [];
    for (const id of this.open.keys())
      this.end(id, 'Not sent, as far as this page can tell: the connection broke. It will not be sent later.');
  }

  private show(key: string, id: number, state: PressState): void {
    if (id < (this.shown.get(key)?.id ?? 0)) return;
    const entry = { id, state };
    this.shown.set(key, entry);
    this.onChange.emit(key);
    if (state === 'sending') return;
    setTimeout(() => {
      if (this.shown.get(key) === entry && this.shown.delete(key)) this.onChange.emit(key);
    }, SHOWS_FOR[state]);
  }
}
