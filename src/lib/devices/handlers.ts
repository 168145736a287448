import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Clock } from '../time/clock';
import { SECOND } from '../time/duration';
import { KnxError } from '../base/errors';
import { FaultLog } from '../log/fault-log';
import { LIMITS } from '../base/limits';
import type { Logger } from '../log/logger';
import { formatUserError } from '../automation/loading/user-module';
import { endsWithin } from '../storage/deadline';

/** How often one datapoint has been updated because of one event from outside. */
export interface Repetition {
  origin: number;
  count: number;
}

export interface Guarded<Arguments extends unknown[]> {
  /** Never throws. For an async handler it returns a promise, which never rejects. */
  run(...values: Arguments): Promise<void> | undefined;
}

/** How much real time a handler gets where something waits for it: in simulated time, and at the end. */
export const PATIENCE = 5 * SECOND;

/** Runs the user's code of one device, so that neither a failure nor a loop in it stops anything else. */
export class Handlers {
  readonly faults: FaultLog;
  /** When the event from outside happened that the running handlers go back to, on the steady clock. */
  private origin = 0;
  private depth = 0;
  private readonly pending = new Set<Promise<void>>();
  /** Handlers that wait for the clock, and so cannot be waited for by whoever moves it. */
  private sleepers = 0;
  private onProgress: (() => void) | undefined;
  private hasStirred = false;

  constructor(
    logger: Logger,
    readonly time: Pick<Clock, 'now' | 'steady'>,
  ) {
    this.faults = new FaultLog(logger, time);
  }

  /** Whether `settle` has anything to wait for. */
  get isBusy(): boolean {
    return this.hasStirred;
  }

  /** `subject` starts a sentence: `Block "timer": the job`. */
  guard<Arguments extends unknown[]>(
    subject: string,
    handler: (...values: Arguments) => unknown,
    owner: object,
  ): Guarded<Arguments> {
    if (typeof handler !== 'function') {
      throw new KnxError('value', `${subject} is not a function`, { hint: 'Pass the function; do not call it.' });
    }
    const report = (error: unknown): void => {
      // Where it failed tells two faults apart; the message may hold a value that is another each time.
      const [headline = '', ...frames] = formatUserError(error).split('\n');
      const name = handler.name ? ` ${handler.name}` : '';
      const message = [`${subject}${name} failed: ${headline}`, ...frames].join('\n');
      this.faults.report(`${subject}${name} ${frames[0] ?? headline.replace(/\d+/g, '')}`, message);
    };
    return {
      run: (...values) => {
        this.currentOrigin();
        this.depth += 1;
        try {
          const result = handler.apply(owner, values);
          return result instanceof Promise ? this.track(result, report) : undefined;
        } catch (error) {
          report(error);
          return undefined;
        } finally {
          this.depth -= 1;
        }
      },
    };
  }

  currentOrigin(): number {
    if (this.depth === 0) this.origin = this.time.steady();
    return this.origin;
  }

  /** Does now what an earlier event has caused. */
  resume(origin: number, work: () => void): void {
    this.origin = origin;
    this.depth += 1;
    try {
      work();
    } finally {
      this.depth -= 1;
    }
  }

  /** False if calling a datapoint's handlers would carry a loop on. */
  admits(label: string, repetition: Repetition): boolean {
    const origin = this.currentOrigin();
    repetition.count = repetition.origin === origin ? repetition.count + 1 : 1;
    repetition.origin = origin;
    if (repetition.count <= LIMITS.undelayedRuleFirings && this.depth < LIMITS.nestingDepth) return true;
    this.faults.report(
      `loop ${label}`,
      `${label}: stopped a loop of handlers that set each other off without a pause. Use this.after() if it is meant.`,
    );
    return false;
  }

  /** A promise for a handler that waits for the clock. `arrange` gets the function that ends the wait. */
  sleep(arrange: (wake: () => void) => void): Promise<void> {
    let wake: () => void;
    const slept = new Promise<void>((resolve) => (wake = resolve));
    arrange(() => {
      this.sleepers -= 1;
      this.hasStirred = true;
      wake();
    });
    this.sleepers += 1;
    this.onProgress?.();
    return slept;
  }

  /** Resolves when every async handler has ended or sleeps. One that takes too long is left to itself. */
  async settle(): Promise<void> {
    await nextTurn();
    while (this.pending.size > this.sleepers) {
      const progress = new Promise<void>((resolve) => (this.onProgress = resolve));
      if (!(await endsWithin(PATIENCE, progress))) this.pending.clear();
      await nextTurn();
    }
    this.onProgress = undefined;
    this.hasStirred = false;
  }

  private track(result: Promise<unknown>, report: (error: unknown) => void): Promise<void> {
    const ended = result
      .then(() => undefined, report)
      .then(() => {
        this.pending.delete(ended);
        this.onProgress?.();
      });
    this.pending.add(ended);
    this.hasStirred = true;
    return ended;
  }
}
