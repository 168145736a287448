import { quote, reasonOf } from '../base/errors';
import { didYouMean } from '../base/suggest';
import { countOf } from '../base/text';
import { valueOf } from '../datapoints/values';
import { callbackAttribute } from '../config/callbacks';
import { datapointType } from '../datapoints/registry';
import type { Call } from '../engine/callbacks/call';
import type { Declaration } from '../engine/callbacks/declaration';
import type { Logger } from '../log/logger';
import { Backoff } from '../time/backoff';
import type { Clock, Timer } from '../time/clock';
import { MINUTE, SECOND } from '../time/duration';
import { hook, HOOKS, type Outcome, type Runner, type RunnerOptions, type Transport } from './call';
import { DEFAULT_TIMEOUT, Dispatcher } from './dispatcher';
import { FileWatcher } from './file-watcher';
import type { CompiledModule } from './loading/user-module-compiler';

export interface HostOptions {
  readonly file: string;
  readonly transport: Transport;
  readonly clock: Clock;
  readonly logger: Logger;
  /** For `initializeUserScript`. */
  readonly args?: Readonly<Record<string, string>> | undefined;
  readonly watch?: boolean | undefined;
  /** Milliseconds that a call may take before the next one starts all the same. */
  readonly timeout?: number | undefined;
}

/** What the callbacks work on. */
export interface HostSurroundings extends Pick<RunnerOptions, 'performer' | 'identity'> {
  /** Hands a file's declarations to the engine, and tells whether they will survive its restart. */
  declare(declarations: readonly Declaration[]): Promise<boolean> | boolean;
  /** Gives a promise while the engine is out of reach, so that its calls wait and do not fail. */
  whenReachable?(): Promise<void> | undefined;
}

type Attributes = Readonly<Record<string, string | undefined>>;

/** How long the waiting calls may still take at a stop. Init systems wait 10 seconds or more. */
const DRAIN_TIME = 5 * SECOND;

/** Keeps a callback file running: its hooks, its reloads, and a new start if it hangs or exits. */
export class CallbackHost {
  /** The names of the file's functions, once it has loaded. */
  names: readonly string[] = [];
  private declarationCount = 0;
  private readonly dispatcher: Dispatcher;
  private readonly watcher: FileWatcher | undefined;
  private readonly restarts = new Backoff(SECOND, MINUTE);
  private restartTimer: Timer | undefined;
  private restartedAt = 0;
  private surroundings: HostSurroundings | undefined;
  private runner: Runner | undefined;
  private hasBegun = false;
  private hasWarnedOfLoss = false;
  private isStopping = false;
  /** Calls wait in the queue until this is called. */
  private open: () => void = () => undefined;

  private constructor(
    private compiled: CompiledModule,
    private readonly options: HostOptions,
  ) {
    const { logger, clock, timeout, watch } = options;
    this.dispatcher = new Dispatcher({
      logger,
      timeout,
      clock,
      runner: () => this.runner ?? this.restart(),
    });
    const opened = new Promise<void>((resolve) => (this.open = resolve));
    void this.dispatcher.inTurn(() => opened);
    this.watcher = watch ? new FileWatcher(() => void this.reload(), logger) : undefined;
    this.watcher?.follow(compiled.files);
  }

  /** Compiles the file, and so throws if it has a syntax error. Nothing of it runs before `load`. */
  static async prepare(options: HostOptions): Promise<CallbackHost> {
    return new CallbackHost(await options.transport.compile(options.file), options);
  }

  /** Runs the file's own lines, but none of its functions. */
  async load(surroundings: HostSurroundings): Promise<void> {
    this.surroundings = surroundings;
    await this.restart();
    if (this.isStopping) await this.runner?.stop();
  }

  /** Runs `initializeUserScript`. Calls that came earlier follow. */
  async begin(): Promise<void> {
    if (this.isStopping) return;
    this.hasBegun = true;
    await this.runHook(HOOKS.initialize);
    this.open();
  }

  /** A call on the port. `admits` is asked as it starts. */
  submit(call: Call, admits?: (call: Call) => boolean): Promise<Outcome> {
    return this.dispatcher.submit(call, async () => {
      const completed = await this.withEvent(call);
      return admits?.(completed) === false ? undefined : completed;
    });
  }

  /** A call of the engine. It gives no outcome if it could not start, and the engine should then keep it. */
  async receive(call: Call): Promise<Outcome | undefined> {
    const state = { isPostponed: false };
    const prepare = async (): Promise<Call | undefined> => {
      try {
        await this.surroundings?.whenReachable?.();
        if (call.tag !== undefined && !(await this.isWanted(call))) return undefined;
      } catch {
        state.isPostponed = true;
        return undefined;
      }
      return call.event ? call : this.withEvent(call);
    };
    const isReady = call.event && this.hasBegun && !this.surroundings?.whenReachable;
    const outcome = await this.dispatcher.submit(call, isReady ? undefined : prepare);
    return outcome.lost === 'before' || state.isPostponed ? undefined : outcome;
  }

  /** `2 functions`, `5 declarations and 1 function`. */
  get contents(): string {
    const functions = countOf(this.names.length, 'function');
    return this.declarationCount > 0 ? `${countOf(this.declarationCount, 'declaration')} and ${functions}` : functions;
  }

  leaveRunningCall(): void {
    this.dispatcher.leaveRunningCall();
  }

  /** Takes the attributes of each object, and tells of the callbacks there that the file lacks. */
  warnOfMissing(objects: readonly Attributes[]): void {
    const { file, logger } = this.options;
    for (const problem of missingCallbacks(objects, this.surroundings?.identity.name ?? '', this.names))
      logger.warn(`${file} ${problem}`);
  }

  /** Switches to the file as it is now, between two calls. If that does not load, the old version runs on. */
  async reload(): Promise<void> {
    const { file, logger } = this.options;
    try {
      const compiled = await this.options.transport.compile(file);
      this.watcher?.follow(compiled.files);
      await this.dispatcher.inTurn(() => this.replace(compiled));
    } catch (error) {
      this.watcher?.followAlso(error);
      logger.error(`Not reloaded, and running on as before: ${reasonOf(error)}`);
    }
  }

  /** `stopEvents` is called between `finalizeUserScript` and `endUserScript`. */
  async stop(stopEvents: () => void | Promise<void>): Promise<void> {
    this.isStopping = true;
    this.watcher?.close();
    this.restartTimer?.cancel();
    const { dispatcher } = this;
    dispatcher.dropAfter(this.hasBegun ? DRAIN_TIME : 0);
    if (!this.hasBegun) this.open();
    await dispatcher.inTurn(() => this.runHook(HOOKS.finalize));
    await stopEvents();
    await dispatcher.close();
    await this.runHook(HOOKS.end);
    await this.runner?.stop();
  }

  private async isWanted({ id }: Call): Promise<unknown> {
    const { performer, identity } = this.surroundings ?? {};
    return await performer?.call('is-call-wanted', { name: identity?.name, id }, {});
  }

  /** The arguments may name an object and its value. */
  private async withEvent(call: Call): Promise<Call> {
    const { objectId: id, value } = call.args;
    if (id === undefined || value === undefined || !this.surroundings) return call;
    try {
      const { type } = await this.surroundings.performer.describe(id);
      return { ...call, event: { id, value: valueOf(datapointType(type), value) } };
    } catch {
      // The callback meets the same fault if it reads the object, and in its own line.
      return call;
    }
  }

  private async runHook(name: string): Promise<void> {
    const args = name === HOOKS.initialize ? this.options.args : {};
    if (this.runner && this.hasBegun) await this.dispatcher.run(hook(name, args), undefined, this.runner);
  }

  private async replace(compiled: CompiledModule): Promise<void> {
    if (this.isStopping) return;
    const next = await this.startRunner(compiled);
    await this.runHook(HOOKS.finalize);
    await this.runHook(HOOKS.end);
    await this.runner?.stop();
    this.compiled = compiled;
    this.dispatcher.forgetFaults();
    await this.adopt(next);
    this.options.logger.info(`Reloaded ${this.options.file}: ${this.contents}`);
  }

  private async restart(): Promise<Runner> {
    const runner = await this.startRunner(this.compiled);
    await this.adopt(runner);
    return runner;
  }

  private async adopt(runner: Runner): Promise<void> {
    this.restartTimer?.cancel();
    this.runner = runner;
    const { names, declarations } = await runner.loaded;
    [this.names, this.declarationCount] = [names, declarations.length];
    await this.runHook(HOOKS.initialize);
  }

  private async startRunner(compiled: CompiledModule): Promise<Runner> {
    if (!this.surroundings) throw new Error('The callbacks have not started');
    const { file, timeout = DEFAULT_TIMEOUT } = this.options;
    const runner: Runner = this.options.transport.start({
      ...this.surroundings,
      compiled,
      timeout,
      onSlow: (call) => this.dispatcher.reportSlow(call),
      onStray: (text, subject) => this.dispatcher.reportStray(text, subject),
      onLost: (reason) => {
        if (runner !== this.runner) return;
        this.runner = undefined;
        this.dispatcher.report(reason, `Starting ${file} afresh, without its variables: ${reason}`);
        this.restartSoon();
      },
    });
    const { declarations } = await runner.loaded;
    try {
      if (!(await this.surroundings.declare(declarations))) this.warnOfLoss(declarations);
    } catch (error) {
      await runner.stop();
      throw error;
    }
    return runner;
  }

  private warnOfLoss(declarations: readonly Declaration[]): void {
    if (this.hasWarnedOfLoss || !declarations.some(needsJournal)) return;
    this.hasWarnedOfLoss = true;
    const { file, logger } = this.options;
    logger.warn(
      `The timers and state of ${file} will not survive a restart of the engine. Add <persistence> to <services>`,
    );
  }

  /** A call starts it at once. This is for the timers of a file that nobody calls. */
  private restartSoon(): void {
    if (this.isStopping) return;
    if (this.options.clock.steady() - this.restartedAt > 2 * MINUTE) this.restarts.reset();
    this.restartedAt = this.options.clock.steady();
    this.restartTimer?.cancel();
    this.restartTimer = this.options.clock.after(this.restarts.next(), () => {
      this.dispatcher
        .inTurn(async () => (this.runner || this.isStopping ? undefined : this.restart()))
        .catch((error: unknown) => {
          this.dispatcher.report(reasonOf(error), reasonOf(error));
          this.restartSoon();
        });
    });
  }
}

/** The callbacks that objects name for a communicator and `names` lacks, each as the end of a sentence about the file. */
export function missingCallbacks(
  objects: readonly Attributes[],
  communicator: string,
  names: readonly string[],
): string[] {
  const attribute = callbackAttribute(communicator);
  const wanted = new Map(objects.map((object) => [object[attribute]?.trim(), object.id]));
  return [...wanted].flatMap(([callback, id]) =>
    !callback || names.includes(callback)
      ? []
      : `exports no ${quote(callback)}, which is the callback of ${id}. ${didYouMean(callback, names) ?? ''}`.trim(),
  );
}

export function needsJournal({ kind, options }: Declaration): boolean {
  return kind === 'timer' || kind === 'state' || options.for !== undefined;
}
