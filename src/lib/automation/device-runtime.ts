import { formatUserError } from './loading/user-module';
import { Runtime } from './runtime';
import { KnxError } from '../base/errors';
import { LIMITS } from '../base/limits';
import type { Telegram } from '../bus/bus';
import type { Cause } from '../engine/cause';
import { LoopGuard } from '../engine/rules/loop-guard';
import { FaultLog } from '../log/fault-log';
import type { Logger } from '../log/logger';
import type { Clock } from '../time/clock';
import { SECOND } from '../time/duration';

export interface Guarded<Arguments extends unknown[]> {
  /** Never throws. For an async handler it returns a promise, which never rejects. */
  run(...values: Arguments): Promise<void> | undefined;
}

/** How much real time a handler gets where something waits for it: in simulated time, and at the end. */
export const HANDLER_TIMEOUT = 5 * SECOND;

/** The runtime of one device, in which neither a failure nor a loop stops anything else. */
export class Handlers extends Runtime {
  readonly faults: FaultLog;
  /** Finds what caused a telegram that carries no cause. */
  traceTelegram: ((telegram: Telegram) => Cause | undefined) | undefined;
  private readonly loops: LoopGuard;
  /** It stays for the rest of its instant, for a handler that goes on after an `await`. */
  private latest: { readonly cause: Cause; readonly at: number } | undefined;
  private depth = 0;

  constructor(
    logger: Logger,
    readonly time: Pick<Clock, 'now' | 'steady'>,
  ) {
    super(HANDLER_TIMEOUT);
    this.faults = new FaultLog(logger, time);
    this.loops = new LoopGuard(this.faults);
  }

  /** What the running code goes back to, if it follows from something without a pause. */
  get cause(): Cause | undefined {
    return this.depth > 0 || this.latest?.at === this.time.steady() ? this.latest?.cause : undefined;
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
        try {
          const result = handler.apply(owner, values);
          if (!(result instanceof Promise)) return undefined;
          const ended = result.then(() => undefined, report);
          this.track(ended);
          return ended;
        } catch (error) {
          report(error);
          return undefined;
        }
      },
    };
  }

  /** Runs the handlers of a datapoint, unless that would carry a loop on. */
  react(label: string, cause: Cause, work: () => void): void {
    const problem = `${label}: stopped a loop of handlers that set each other off without a pause. Use this.after() if it is meant.`;
    // Handlers that call each other directly would overflow the stack long before the guard's limit.
    if (this.depth >= LIMITS.nestingDepth) this.faults.report(problem, problem);
    const next = this.depth < LIMITS.nestingDepth ? this.loops.call(label, cause, problem) : undefined;
    if (!next) return;
    const outer = this.latest;
    this.latest = { cause: next, at: this.time.steady() };
    this.depth += 1;
    try {
      work();
    } finally {
      if (--this.depth > 0) this.latest = outer;
    }
  }

  /** A promise for a handler that waits for the clock. `arrange` gets the function that ends the wait. */
  sleep(arrange: (wake: () => void) => void): Promise<void> {
    let wake: () => void;
    const slept = new Promise<void>((resolve) => (wake = resolve));
    arrange(() => {
      endWait();
      wake();
    });
    const endWait = this.beginWait();
    return slept;
  }
}
