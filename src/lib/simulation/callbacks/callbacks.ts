import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { formatDuration } from '../../time/duration';
import { FaultLog } from '../../log/fault-log';
import type { LogLevel } from '../../log/logger';
import { formatUserError } from '../../automation/loading/user-module';
import { DEFAULT_PATIENCE } from '../../automation/dispatcher';
import { type InThreadCallbacks, runCallbacksInThread } from '../../automation/in-thread';
import type { Extension, ExtensionHouse } from '../../engine/extension';
import type { Recorder } from '../events';
import { loadWithSubstitutes } from './load';
import { virtualDate } from './virtual-date';
import { type TimerWatcher, type VirtualTimeout, virtualTimers } from './virtual-timers';

export interface CallbackOptions {
  readonly file: string;
  /** The NAME of the `NAMEcallback` attributes. */
  readonly name?: string;
  /** For `initializeUserScript`. */
  readonly args?: Record<string, string>;
}

/** An async callback for which the next ones wait. */
interface RunningCall {
  /** The last timers that were started since it began. While one of them waits, the call is taken to wait for it. */
  timers: VirtualTimeout[];
  /** Lets the next callbacks go ahead. */
  release: () => void;
}

/** Time stands still while a callback works, real I/O included, and passes while it sleeps. */
export class SimulatedCallbacks implements Extension, TimerWatcher {
  private readonly faults: FaultLog;
  private runner: InThreadCallbacks | undefined;
  private call: RunningCall | undefined;
  /** The user's code has run, and may have left promises to run after it. */
  private hasStirred = false;
  private onSleep: (() => void) | undefined;
  /** Before the start and after the end nobody moves the clock, so nobody can wait for a sleeper. */
  private timePasses = false;

  constructor(
    private readonly house: ExtensionHouse & { readonly record: Recorder },
    private readonly options: CallbackOptions,
  ) {
    this.faults = new FaultLog(house.logger, house.clock);
  }

  get isBusy(): boolean {
    return this.hasStirred || this.call !== undefined || this.runner?.isIdle === false;
  }

  async start(): Promise<void> {
    const { file, name, args } = this.options;
    const { clock, engine, logger, record } = this.house;
    const console = new Console({ stdout: this.logStream('info'), stderr: this.logStream('warn') });
    const exports = await loadWithSubstitutes(file, {
      ...virtualTimers(clock, this),
      Date: virtualDate(clock),
      console,
    });
    this.runner = await runCallbacksInThread({
      engine,
      logger,
      name,
      args,
      exports: { ...this.watchAll(exports), default: this.watchAll(exports.default) },
      onCall: (callback, object) => {
        record({ kind: 'callback', name: callback, object, text: object ? `${callback} for ${object}` : callback });
      },
    });
    this.timePasses = true;
  }

  async settle(): Promise<void> {
    const { runner } = this;
    await nextTurn();
    while (runner && !runner.isIdle && !this.isAsleep) {
      await new Promise<void>((resolve) => {
        this.onSleep = resolve;
        void runner.whenIdle().then(resolve);
      });
      await nextTurn();
    }
    this.hasStirred = false;
  }

  async stop(): Promise<void> {
    this.timePasses = false;
    this.call?.release();
    await this.runner?.close();
  }

  started(timer: VirtualTimeout): void {
    const { call } = this;
    if (!call) return;
    call.timers = [...call.timers.filter(({ isWaiting }) => isWaiting).slice(-10), timer];
    if (this.timePasses) this.onSleep?.();
    else void nextTurn().then(() => call.release());
  }

  fire(callback: () => unknown): void {
    this.hasStirred = true;
    const report = (error: unknown): void => this.report('A timer of the callback file', error);
    try {
      const result = callback();
      if (result instanceof Promise) result.catch(report);
    } catch (error) {
      report(error);
    }
  }

  private get isAsleep(): boolean {
    return this.call?.timers.some(({ isWaiting }) => isWaiting) ?? false;
  }

  private watchAll(holder: unknown): Record<string, unknown> {
    const entries = typeof holder === 'object' && holder !== null ? Object.entries<unknown>({ ...holder }) : [];
    const watch = (name: string, callback: (context: unknown) => unknown) => (context: unknown) =>
      this.watch(name, () => callback.call(holder, context));
    return Object.fromEntries(
      entries.map(([name, value]) => [name, typeof value === 'function' ? watch(name, value as () => unknown) : value]),
    );
  }

  /** As in the communicator, the next callbacks wait for this one only so long, but here in simulated time. */
  private async watch(name: string, callback: () => unknown): Promise<unknown> {
    const { clock, logger } = this.house;
    const call: RunningCall = { timers: [], release: () => undefined };
    const released = new Promise<void>((resolve) => (call.release = resolve));
    const patience = clock.after(DEFAULT_PATIENCE, () => {
      const time = formatDuration(DEFAULT_PATIENCE);
      logger.notice(`Callback ${name} has not ended after ${time}, and the next ones do not wait for it`);
      call.release();
    });
    this.call = call;
    try {
      const result = Promise.resolve(callback());
      const reportLate = (): void => void result.catch((error: unknown) => this.report(`Callback ${name}`, error));
      return await Promise.race([result, released.then(reportLate)]);
    } finally {
      patience.cancel();
      call.release = () => undefined;
      if (this.call === call) this.call = undefined;
    }
  }

  private report(subject: string, error: unknown): void {
    const text = formatUserError(error);
    this.faults.report(`${subject} ${text.split('\n')[1] ?? text}`, `${subject} failed: ${text}`);
  }

  /** What the file prints belongs in the timeline, where it cannot break a line of JSON. */
  private logStream(level: LogLevel): Writable {
    return new Writable({
      decodeStrings: false,
      write: (text: string, _, done) => {
        this.house.record({ kind: 'log', level, text: text.replace(/\n$/, '') });
        done();
      },
    });
  }
}
