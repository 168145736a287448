import { formatDuration, SECOND } from '../base/duration';
import { composeMessage } from '../base/errors';
import { FaultLog } from '../base/fault-log';
import { LIMITS } from '../base/limits';
import type { Logger } from '../base/logger';
import { toFailure } from '../client/thread-bridge';
import { type Call, describeCall, type Outcome, type Runner } from './call';

export const DEFAULT_PATIENCE: number = 10 * SECOND;
export const MOST_WAITING_CALLS = 10_000;
const MOST_WAITING_CHARACTERS = 2 * LIMITS.messageBytes;

export interface DispatcherOptions {
  readonly logger: Logger;
  /** The runner for the next call. It may have to start one first. */
  runner(): Runner | Promise<Runner>;
  /** Milliseconds that a call may take before the next one starts all the same. */
  readonly patience?: number | undefined;
  /** Hears when the last call has ended. */
  onIdle?(): void;
}

/** Runs calls one at a time, in order, and logs what goes wrong with them. */
export class Dispatcher {
  readonly faults: FaultLog;
  private last: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private waitingCharacters = 0;
  private isClosed = false;
  private dropped = 0;

  constructor(private readonly options: DispatcherOptions) {
    this.faults = new FaultLog(options.logger, { steady: () => performance.now() });
  }

  get isIdle(): boolean {
    return this.waiting === 0;
  }

  /** Never rejects. `event` is for a value that is still being looked up: the call keeps its place meanwhile. */
  submit(call: Call, event?: Promise<Call['event']>): Promise<Outcome> {
    const size = Object.entries(call.args).flat().join('').length + call.name.length;
    if (this.waiting >= MOST_WAITING_CALLS || this.waitingCharacters + size > MOST_WAITING_CHARACTERS) {
      const problem = `Too many calls are waiting, so ${describeCall(call)} was dropped`;
      this.faults.report('overflow', problem);
      return Promise.resolve({ failure: { code: 'limit', problem } });
    }
    this.waitingCharacters += size;
    return new Promise((resolve) => {
      void this.inTurn(async () => {
        this.waitingCharacters -= size;
        if (this.isClosed) {
          this.dropped += 1;
          resolve({ failure: { code: 'connection', problem: 'The communicator is stopping' } });
        } else await this.run(event ? { ...call, event: await event } : call, resolve);
      });
    });
  }

  /** Does something between two calls, after those that are waiting. */
  inTurn<T>(work: () => Promise<T>): Promise<T> {
    this.waiting += 1;
    const done = this.last.then(work);
    const next = (): void => {
      if (--this.waiting > 0) return;
      this.faults.resolve('overflow', 'The callbacks have caught up');
      this.options.onIdle?.();
    };
    this.last = done.then(next, next);
    return done;
  }

  /** Runs a call at once, from inside `inTurn`. Resolves when the next may start, which may be before it has ended. */
  async run(call: Call, onOutcome?: (outcome: Outcome) => void, given?: Runner): Promise<void> {
    const { logger } = this.options;
    const finish = (outcome: Outcome): void => {
      this.logOutcome(call, outcome);
      onOutcome?.(outcome);
    };
    let runner: Runner;
    try {
      runner = given ?? (await this.options.runner());
    } catch (error) {
      finish({ failure: toFailure(error) });
      return;
    }
    if (logger.shows('debug')) logger.debug(`Calling ${call.name} with ${JSON.stringify(call.args)}`);
    if (await this.endsInTime(runner.run(call).then(finish), runner)) return;
    await runner.getPast(call);
  }

  reportSlow(call: Call): void {
    const time = formatDuration(this.options.patience ?? DEFAULT_PATIENCE);
    const message = `Callback ${describeCall(call)} has not ended after ${time}. It runs on, and the next ones do not wait for it`;
    this.faults.report(`slow ${call.name}`, message);
  }

  /** Lets the waiting calls run for `milliseconds`, and drops those that are left then. */
  async close(milliseconds: number): Promise<void> {
    const timer = setTimeout(() => (this.isClosed = true), milliseconds);
    await this.last;
    clearTimeout(timer);
    this.isClosed = true;
    if (this.dropped > 0) this.options.logger.warn(`Stopping before every call has run: ${this.dropped} dropped`);
  }

  private endsInTime(running: Promise<void>, runner: Runner): Promise<boolean> {
    const { patience = DEFAULT_PATIENCE } = this.options;
    const ownTime = (): number => performance.now() - runner.blockedFor;
    const deadline = ownTime() + patience;
    return new Promise((resolve) => {
      const check = (): void => {
        const left = deadline - ownTime();
        if (left <= 0) resolve(false);
        else timer = setTimeout(check, Math.min(Math.max(left, 10), 2 ** 31 - 1));
      };
      let timer = setTimeout(check, Math.min(patience, 2 ** 31 - 1));
      void running.then(() => {
        clearTimeout(timer);
        resolve(true);
      });
    });
  }

  private logOutcome(call: Call, { failure, frames }: Outcome): void {
    if (!failure) return;
    const reason = composeMessage(failure.problem, failure.place, failure.hint);
    // The place tells faults apart. A message may hold a value that is another one each time.
    const key = `${call.name.slice(0, 100)} ${(frames || failure.problem).slice(0, 300)}`;
    this.faults.report(key, `Callback ${describeCall(call)} failed: ${reason}${frames ? `\n${frames}` : ''}`);
  }
}
