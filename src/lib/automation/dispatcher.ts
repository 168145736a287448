import { formatDuration, SECOND } from '../time/duration';
import { composeMessage } from '../base/errors';
import { FaultLog } from '../log/fault-log';
import { LIMITS } from '../base/limits';
import type { Logger } from '../log/logger';
import { countOf } from '../base/text';
import { toFailure } from '../client/thread-bridge';
import { type Call, describeCall } from '../engine/callbacks/call';
import type { Clock } from '../time/clock';
import type { Outcome, Runner } from './call';

export const DEFAULT_TIMEOUT: number = 10 * SECOND;
const MOST_WAITING_CHARACTERS = 2 * LIMITS.messageBytes;

export interface DispatcherOptions {
  readonly logger: Logger;
  readonly clock: Clock;
  /** The runner for the next call. It may have to start one first. */
  runner(): Runner | Promise<Runner>;
  /** Milliseconds that a call may take before the next one starts all the same. */
  readonly timeout?: number | undefined;
}

/** Runs calls one at a time, in order, and logs what goes wrong with them. */
export class Dispatcher {
  private faults: FaultLog;
  private last: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private waitingCharacters = 0;
  private closesAt = Infinity;
  private dropped = 0;
  /** Lets the next call start although the running one has not ended. */
  leaveRunningCall: () => void = () => undefined;

  constructor(private readonly options: DispatcherOptions) {
    this.faults = this.newFaultLog();
  }

  /** Never rejects. `prepare` completes the call when its turn has come, or gives nothing to stop it. */
  submit(call: Call, prepare?: () => Promise<Call | undefined>): Promise<Outcome> {
    let size = call.name.length;
    for (const [key, text] of Object.entries(call.args)) size += key.length + text.length;
    if (this.waiting >= LIMITS.waitingCalls || this.waitingCharacters + size > MOST_WAITING_CHARACTERS) {
      const problem = `Too many calls are waiting, so ${describeCall(call)} was dropped`;
      this.faults.report('overflow', problem);
      return Promise.resolve({ failure: { code: 'limit', problem } });
    }
    this.waitingCharacters += size;
    return new Promise((resolve) => {
      void this.inTurn(async () => {
        this.waitingCharacters -= size;
        if (this.options.clock.steady() >= this.closesAt) {
          this.dropped += 1;
          resolve({ failure: { code: 'connection', problem: 'The communicator is stopping' }, lost: 'before' });
          return;
        }
        const prepared = prepare ? await prepare() : call;
        if (prepared) await this.run(prepared, resolve);
        else resolve({ failure: { code: 'limit', problem: `Callback ${describeCall(call)} is in a loop` } });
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
    };
    this.last = done.then(next, next);
    return done;
  }

  /** Runs a call at once, from inside `inTurn`. Resolves when the next may start, which may be before it has ended. */
  async run(call: Call, onOutcome?: (outcome: Outcome) => void, given?: Runner): Promise<void> {
    const { logger } = this.options;
    if (logger.shows('debug')) logger.debug(`Calling ${call.name} with ${JSON.stringify(call.args)}`);
    const finish = (outcome: Outcome): void => {
      this.logOutcome(call, outcome);
      onOutcome?.(outcome);
    };
    const first = { isLost: false };
    await this.attempt(call, given, (outcome) => {
      if (outcome.lost === 'before' && !given) first.isLost = true;
      else finish(outcome);
    });
    // It is not this call's fault that something else had the file hang.
    if (first.isLost) await this.attempt(call, undefined, finish);
  }

  reportSlow(call: Call): void {
    const time = formatDuration(this.options.timeout ?? DEFAULT_TIMEOUT);
    const message = `Callback ${describeCall(call)} has not ended after ${time}. It runs on, and the next ones do not wait for it`;
    this.report(`slow ${call.name}`, message);
  }

  /** An error that nobody caught, as `formatUserError` gives it. */
  reportStray(text: string, subject?: string): void {
    this.report(
      text.split('\n')[1] ?? text,
      `${subject ? `${subject} failed` : 'Uncaught in the callback file'}: ${text}`,
    );
  }

  /** Logs a fault once. Those with the same `key` count as one. */
  report(key: string, message: string): void {
    this.faults.report(key.slice(0, 400), message);
  }

  /** For a new version of the file, whose author wants to see its faults. */
  forgetFaults(): void {
    this.faults = this.newFaultLog();
  }

  /** The calls that have not started by then are dropped. */
  dropAfter(milliseconds: number): void {
    this.closesAt = this.options.clock.steady() + milliseconds;
  }

  /** Resolves when no call is left. Later ones are dropped. */
  async close(): Promise<void> {
    await this.last;
    this.closesAt = -Infinity;
    if (this.dropped > 0) this.options.logger.warn(`${countOf(this.dropped, 'call')} had not started at the stop`);
  }

  private newFaultLog(): FaultLog {
    return new FaultLog(this.options.logger, this.options.clock);
  }

  private async attempt(call: Call, given: Runner | undefined, finish: (outcome: Outcome) => void): Promise<void> {
    let runner: Runner;
    try {
      runner = given ?? (await this.options.runner());
    } catch (error) {
      finish({ failure: toFailure(error), lost: 'before' });
      return;
    }
    if (!(await this.endsInTime(runner.run(call).then(finish), runner))) await runner.getPast(call);
  }

  private endsInTime(running: Promise<void>, runner: Runner): Promise<boolean> {
    const { timeout = DEFAULT_TIMEOUT, clock } = this.options;
    const ownTime = (): number => clock.steady() - runner.blockedFor;
    const deadline = ownTime() + timeout;
    return new Promise((resolve) => {
      const check = (): void => {
        const left = deadline - ownTime();
        if (left <= 0) resolve(false);
        else timer = clock.after(Math.max(left, 10), check);
      };
      let timer = clock.after(timeout, check);
      const end = (): void => {
        timer.cancel();
        resolve(true);
      };
      this.leaveRunningCall = end;
      void running.then(end);
    });
  }

  private logOutcome(call: Call, { failure, frames, lost }: Outcome): void {
    if (!failure || lost === 'during') return;
    const reason = composeMessage(failure.problem, frames ? undefined : failure.place, failure.hint);
    // The place tells faults apart. A message may hold a value that is another one each time.
    const key = `${call.name.slice(0, 100)} ${frames || failure.problem}`;
    this.report(key, `Callback ${describeCall(call)} failed: ${reason}${frames ? `\n${frames}` : ''}`);
  }
}
