import type { Clock } from '../time/clock';
import type { FaultLog } from '../log/fault-log';
import { Listeners } from '../base/listeners';

interface Queued {
  advance(): void;
}

/**
 * Orders the engine's work in turns. Whatever enters from outside (a telegram, a request, a timer) is one turn:
 * it changes objects, rules are evaluated, and only then do the actions that they started run, in order.
 * As in linknx, what an action sets off runs before the next action of its own list.
 */
export class Runner {
  /** The runs that wait or are under way. Clients and rules are counted apart, so that neither crowds out the other. */
  readonly pending = { ofRules: 0, ofRequests: 0 };
  /** It keeps its length between turns, so that a turn allocates none. */
  private readonly stack: (Queued | undefined)[] = [];
  private height = 0;
  /** Those above this height were added by the last step, and are still in the order of their adding. */
  private settled = 0;
  private inTurn = false;
  private unfinished = 0;
  private readonly idleListeners = new Listeners<[]>();

  constructor(private readonly faults: FaultLog) {}

  /** Whether no action is waiting or running, and no evaluation waits for a value. */
  get isIdle(): boolean {
    return this.unfinished === 0;
  }

  turn(work: () => void): void {
    if (this.inTurn) {
      work();
      return;
    }
    this.inTurn = true;
    try {
      work();
    } catch (error) {
      this.reportBug(error);
    }
    for (let run; (run = this.takeNext());) {
      try {
        run.advance();
      } catch (error) {
        this.reportBug(error);
      }
    }
    this.inTurn = false;
    if (this.unfinished === 0 && this.idleListeners.size > 0) this.idleListeners.emit();
  }

  /** Only inside a turn. */
  enqueue(run: Queued): void {
    this.stack[this.height++] = run;
  }

  /** Only inside a turn: `work` runs after all that is waiting in it, and all that this sets off. */
  atEndOfTurn(work: () => void): void {
    this.stack.unshift({ advance: work });
    this.height += 1;
    this.settled += 1;
  }

  /** Counts work that has begun (1) or ended (-1). */
  count(difference: 1 | -1): void {
    this.unfinished += difference;
  }

  onIdle(listener: () => void): () => void {
    return this.idleListeners.add(listener);
  }

  /** The same clock, with each callback a turn. */
  inTurns(clock: Clock): Clock {
    return {
      zone: clock.zone,
      now: () => clock.now(),
      steady: () => clock.steady(),
      after: (milliseconds, callback) => clock.after(milliseconds, () => this.turn(callback)),
      at: (instant, callback) => clock.at(instant, () => this.turn(callback)),
      onJump: (listener) => clock.onJump((milliseconds) => this.turn(() => listener(milliseconds))),
    };
  }

  /** A house must go on, whatever went wrong in one corner of it. */
  reportBug(error: unknown): void {
    const details = error instanceof Error ? (error.stack ?? error.message) : String(error);
    this.faults.report(details, `Internal error: ${details}`);
  }

  private takeNext(): Queued | undefined {
    if (this.height === 0) return undefined;
    const { stack } = this;
    for (let low = this.settled, high = this.height - 1; low < high; low++, high--) {
      const lower = stack[low];
      stack[low] = stack[high];
      stack[high] = lower;
    }
    this.settled = --this.height;
    const run = stack[this.height];
    stack[this.height] = undefined;
    return run;
  }
}
