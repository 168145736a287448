import { LIMITS } from '../base/limits';
import { Listeners } from '../base/listeners';
import type { Logger } from '../log/logger';
import { formatUserError } from './loading/user-module';
import { type ArgumentsOf, type Backend, type OperationName, perform, type ResultOf } from '../client/backend';
import { DEFAULT_COMMUNICATOR_NAME } from '../config/callbacks';
import type { Engine } from '../engine/engine';
import { type Call, hook, HOOKS, type Outcome, type Runner } from './call';
import { CallbackFile } from './callback-file';
import { Dispatcher } from './dispatcher';
import { followEngine } from './engine-events';
import { EnginePerformer } from './engine-performer';

export interface InThreadOptions {
  readonly exports: Record<string, unknown>;
  readonly engine: Engine;
  readonly logger: Logger;
  readonly name?: string;
  /** For `initializeUserScript`. */
  readonly args?: Record<string, string>;
  /** Hears of each call as it starts, but not of hooks. */
  readonly onCall?: (name: string, objectId?: string) => void;
}

export interface InThreadCallbacks {
  /** Whether nothing more happens until the engine's clock moves: no callback runs, or it awaits the engine. */
  readonly isIdle: boolean;
  whenIdle(): Promise<void>;
  close(): Promise<void>;
}

/** Runs callbacks in the engine's own thread, after each of its turns, so that they can follow a virtual clock. */
export async function runCallbacksInThread(options: InThreadOptions): Promise<InThreadCallbacks> {
  const callbacks = new ThreadlessRunner(options);
  await callbacks.whenIdle();
  return callbacks;
}

class ThreadlessRunner implements InThreadCallbacks, Runner, Backend {
  readonly blockedFor = 0;
  private readonly performer: EnginePerformer;
  private readonly file: CallbackFile;
  private readonly dispatcher: Dispatcher;
  private readonly rests = new Listeners<[]>();
  private readonly stopFollowing: () => void;
  /** How many awaited operations need the clock to move. */
  private waitingForEngine = 0;
  private hasSettled = false;
  /** How many callbacks in a row, each set off by the one before, have led to a call. */
  private readonly depths = new WeakMap<Call, number>();
  private running: { readonly depth: number; readonly time: number } | undefined;

  constructor(private readonly options: InThreadOptions) {
    const { exports, engine, logger, name = DEFAULT_COMMUNICATOR_NAME, args } = options;
    this.performer = new EnginePerformer(engine);
    this.file = new CallbackFile(exports, this, { name, address: undefined });
    this.dispatcher = new Dispatcher({ logger, runner: () => this, onIdle: () => this.rests.emit() });
    this.stopFollowing = followEngine(engine, (call) => this.submit(call), name);
    process.on('unhandledRejection', this.reportStray);
    this.submit(hook(HOOKS.initialize, args));
  }

  get isIdle(): boolean {
    return this.dispatcher.isIdle || (this.waitingForEngine > 0 && this.hasSettled);
  }

  async whenIdle(): Promise<void> {
    do {
      // Lets the promises that the engine has just fulfilled run their course.
      await new Promise(setImmediate);
      if (this.isIdle) return;
      await new Promise<void>((resolve) => {
        const stop = this.rests.add(() => {
          stop();
          resolve();
        });
      });
    } while (!(this.isIdle as boolean));
  }

  async close(): Promise<void> {
    this.submit(hook(HOOKS.finalize));
    await this.whenIdle();
    this.stopFollowing();
    this.submit(hook(HOOKS.end));
    await this.whenIdle();
    // A callback that awaits the engine would wait for ever, and those behind it must not start.
    this.dispatcher.dropAfter(0);
    process.off('unhandledRejection', this.reportStray);
  }

  async run(call: Call): Promise<Outcome> {
    if (!call.isOptional) this.options.onCall?.(call.name, call.args.objectId);
    this.running = { depth: this.depths.get(call) ?? 0, time: this.options.engine.clock.steady() };
    this.settleSoon();
    const outcome = await this.file.run(call);
    this.running = undefined;
    return outcome;
  }

  getPast(call: Call): Promise<void> {
    this.file.outdate();
    this.dispatcher.reportSlow(call);
    return Promise.resolve();
  }

  now<Name extends OperationName>(name: Name, ...args: ArgumentsOf<Name>): ResultOf<Name> {
    const result = perform(this.performer, name, args);
    if (!(result instanceof Promise)) return result as ResultOf<Name>;
    // Only a read has to wait, for the bus. It cannot here, and gives what the engine has so far.
    const [ids] = args as ArgumentsOf<'read'>;
    return ids.map((id) => this.options.engine.objects.get(id).value) as ResultOf<Name>;
  }

  async later<Name extends OperationName>(name: Name, ...args: ArgumentsOf<Name>): Promise<ResultOf<Name>> {
    const result = perform(this.performer, name, args);
    if (!(result instanceof Promise)) return result as ResultOf<Name>;
    this.waitingForEngine += 1;
    this.settleSoon();
    try {
      return (await result) as ResultOf<Name>;
    } finally {
      this.waitingForEngine -= 1;
      this.settleSoon();
    }
  }

  private submit(call: Call): void {
    const { running } = this;
    const depth = running?.time === this.options.engine.clock.steady() ? running.depth + 1 : 0;
    if (depth >= LIMITS.undelayedRuleFirings) {
      this.dispatcher.reportLoop(call);
      return;
    }
    this.depths.set(call, depth);
    void this.dispatcher.submit(call);
    this.settleSoon();
  }

  /** Nothing tells whether a callback awaits an operation. It is taken to, if it has not ended once promises have run. */
  private settleSoon(): void {
    this.hasSettled = false;
    if (this.waitingForEngine === 0) return;
    setImmediate(() => {
      this.hasSettled = true;
      this.rests.emit();
    });
  }

  private readonly reportStray = (error: unknown): void => this.dispatcher.reportStray(formatUserError(error));
}
