import { Console } from 'node:console';
import { Writable } from 'node:stream';
import {
  type ArgumentsOf,
  type Backend,
  callScopes,
  type OperationName,
  perform,
  type ResultOf,
} from '../../client/backend';
import { fromFailure, toFailure } from '../../client/thread-bridge';
import type { Call } from '../../engine/callbacks/call';
import type { Engine } from '../../engine/engine';
import type { FileContents, Outcome, Runner, RunnerOptions, Transport } from '../call';
import { CallbackFile } from '../callback-file';
import { DEFAULT_TIMEOUT } from '../dispatcher';
import { formatUserError, runUserModule } from '../loading/user-module';
import { type CompiledModule, compileUserModule } from '../loading/user-module-compiler';
import { Runtime } from '../runtime';
import { Substitutes } from './substitutes';
import { virtualDate } from './virtual-date';
import { type TimerWatcher, virtualTimers } from './virtual-timers';

/** What a file does that a simulation shows. */
export interface VirtualEvents {
  /** Hears of each call as it starts, but not of hooks. */
  onCall(call: Call): void;
  onOutput(stream: 'stdout' | 'stderr', text: string): void;
}

/** Runs a file in the engine's own thread, with its time and its timers on the engine's clock. */
export class VirtualTransport implements Transport {
  readonly runtime: Runtime = new Runtime(DEFAULT_TIMEOUT);
  readonly substitutes: Substitutes = new Substitutes();

  constructor(
    readonly engine: Engine,
    readonly events: VirtualEvents,
  ) {}

  compile(file: string): Promise<CompiledModule> {
    return compileUserModule(file, this.substitutes.plugin);
  }

  start(options: RunnerOptions): Runner {
    return new VirtualRunner(options, this);
  }
}

class VirtualRunner implements Runner, Backend, TimerWatcher {
  readonly blockedFor = 0;
  readonly loaded: Promise<FileContents>;
  loadingTimers: Set<NodeJS.Timeout> | undefined = new Set();
  private readonly file: CallbackFile;
  private isStopped = false;

  constructor(
    private readonly options: RunnerOptions,
    private readonly transport: VirtualTransport,
  ) {
    const { engine, substitutes, runtime, events } = transport;
    const { clock } = engine;
    const stream = (name: 'stdout' | 'stderr'): Writable =>
      new Writable({
        decodeStrings: false,
        write(text: string, _, done) {
          events.onOutput(name, text);
          done();
        },
      });
    const globals = {
      ...virtualTimers(clock, this),
      Date: virtualDate(clock),
      console: new Console({ stdout: stream('stdout'), stderr: stream('stderr') }),
    };
    const time = {
      steady: () => clock.steady(),
      shortestPause: 1,
      dateAt: (instant: number) => new globals.Date(instant),
    };
    this.file = new CallbackFile(this, options, time, runtime);
    process.on('unhandledRejection', this.reportStray);
    this.loaded = this.file
      .load(() => substitutes.during(globals, () => runUserModule(options.compiled)))
      .finally(() => {
        this.loadingTimers?.forEach(clearTimeout);
        this.loadingTimers = undefined;
      });
    this.loaded.catch(() => this.stop());
  }

  run(call: Call): Promise<Outcome> {
    if (!call.isOptional) this.transport.events.onCall(call);
    return this.file.run(call);
  }

  getPast(call: Call): Promise<void> {
    this.file.outdate();
    this.options.onSlow(call);
    return Promise.resolve();
  }

  stop(): void {
    this.isStopped = true;
    process.off('unhandledRejection', this.reportStray);
  }

  now<Name extends OperationName>(name: Name, ...args: ArgumentsOf<Name>): ResultOf<Name> {
    let result: unknown;
    try {
      result = perform(this.options.performer, name, args);
    } catch (error) {
      // Made anew, so that the engine's frames do not crowd the user's line out of its stack.
      throw fromFailure(toFailure(error));
    }
    if (!(result instanceof Promise)) return result as ResultOf<Name>;
    // Only a read has to wait, for the bus. It cannot here, and gives what the engine has so far.
    const [ids] = args as ArgumentsOf<'read'>;
    return ids.map((id) => this.transport.engine.objects.get(id).value) as ResultOf<Name>;
  }

  async later<Name extends OperationName>(name: Name, ...args: ArgumentsOf<Name>): Promise<ResultOf<Name>> {
    const operation = perform(this.options.performer, name, args);
    return (await this.transport.runtime.awaitEngine(operation, callScopes.getStore() ?? this)) as ResultOf<Name>;
  }

  beginWait(): () => void {
    return this.transport.runtime.beginWait(callScopes.getStore() ?? this);
  }

  bind(callback: () => unknown): () => void {
    const scope = callScopes.getStore();
    const report = (error: unknown): void =>
      this.options.onStray(formatUserError(error), 'A timer of the callback file');
    return () => {
      if (this.isStopped) return;
      this.transport.runtime.isBusy = true;
      try {
        const result = scope ? callScopes.run(scope, callback) : callback();
        if (result instanceof Promise) result.catch(report);
      } catch (error) {
        report(error);
      }
    };
  }

  private readonly reportStray = (error: unknown): void => this.options.onStray(formatUserError(error));
}
