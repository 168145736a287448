import { Backoff } from '../time/backoff';
import { MINUTE, SECOND } from '../time/duration';
import { reasonOf } from '../base/errors';
import type { Logger } from '../log/logger';
import { countOf } from '../base/text';
import { type CompiledModule, compileUserModule } from './loading/user-module-compiler';
import type { Performer } from '../client/backend';
import { type Call, hook, HOOKS, type Outcome } from './call';
import { CallbackThread, type ThreadOptions } from './callback-thread';
import { DEFAULT_PATIENCE, Dispatcher } from './dispatcher';
import { FileWatcher } from './file-watcher';
import { LoopGuard } from './loop-guard';

export interface HostOptions extends Pick<ThreadOptions, 'onOutput'> {
  readonly file: string;
  readonly logger: Logger;
  /** For `initializeUserScript`. */
  readonly args?: Readonly<Record<string, string>> | undefined;
  readonly watch?: boolean | undefined;
  readonly patience?: number | undefined;
}

/** What the callbacks work on. */
export interface HostSurroundings extends Pick<ThreadOptions, 'identity'> {
  readonly performer: Performer;
}

/** How long the waiting calls may still take at a stop. Init systems wait 10 seconds or more. */
const DRAIN_TIME = 5 * SECOND;

/** Keeps a callback file running: its hooks, its reloads, and a new start if it hangs or exits. */
export class CallbackHost {
  /** The names of the file's functions, once it has loaded. */
  names: readonly string[] = [];
  private readonly dispatcher: Dispatcher;
  private readonly loops = new LoopGuard();
  private readonly watcher: FileWatcher | undefined;
  private readonly restarts = new Backoff(SECOND, MINUTE);
  private restartTimer: NodeJS.Timeout | undefined;
  private restartedAt = 0;
  private surroundings: HostSurroundings | undefined;
  private thread: CallbackThread | undefined;
  private isStopping = false;
  /** Calls wait in the queue until this is called. */
  private open: () => void = () => undefined;

  private constructor(
    private compiled: CompiledModule,
    private readonly options: HostOptions,
  ) {
    const { logger, patience, watch } = options;
    this.dispatcher = new Dispatcher({
      logger,
      patience,
      loops: this.loops,
      runner: () => this.thread ?? this.startThread(),
    });
    const opened = new Promise<void>((resolve) => (this.open = resolve));
    void this.dispatcher.inTurn(() => opened);
    this.watcher = watch ? new FileWatcher(() => void this.reload(), logger) : undefined;
    this.watcher?.follow(compiled.files);
  }

  /** Compiles the file, and so throws if it has a syntax error. Nothing of it runs before `start`. */
  static async prepare(options: HostOptions): Promise<CallbackHost> {
    return new CallbackHost(await compileUserModule(options.file), options);
  }

  /** Loads the file and runs `initializeUserScript`. Calls that came earlier follow. */
  async start(surroundings: HostSurroundings): Promise<void> {
    this.surroundings = surroundings;
    try {
      await this.startThread();
    } finally {
      this.open();
    }
  }

  submit(call: Call, event?: Promise<Call['event']>): Promise<Outcome> {
    return this.dispatcher.submit(call, event);
  }

  /** Switches to the file as it is now, between two calls. If that does not load, the old version runs on. */
  async reload(): Promise<void> {
    const { file, logger } = this.options;
    try {
      const compiled = await compileUserModule(file);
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
    clearTimeout(this.restartTimer);
    const { dispatcher } = this;
    dispatcher.dropAfter(this.surroundings ? DRAIN_TIME : 0);
    if (!this.surroundings) this.open();
    await dispatcher.inTurn(() => this.runHook(HOOKS.finalize));
    await stopEvents();
    await dispatcher.close();
    await this.runHook(HOOKS.end);
    await this.thread?.stop();
  }

  private async runHook(name: string): Promise<void> {
    const args = name === HOOKS.initialize ? this.options.args : {};
    if (this.thread) await this.dispatcher.run(hook(name, args), undefined, this.thread);
  }

  private async replace(compiled: CompiledModule): Promise<void> {
    if (this.isStopping) return;
    const next = await this.load(compiled);
    await this.runHook(HOOKS.finalize);
    await this.runHook(HOOKS.end);
    await this.thread?.stop();
    this.compiled = compiled;
    this.dispatcher.forgetFaults();
    await this.adopt(next);
    this.options.logger.info(`Reloaded ${this.options.file}: ${countOf(this.names.length, 'function')}`);
  }

  private async startThread(): Promise<CallbackThread> {
    const thread = await this.load(this.compiled);
    await this.adopt(thread);
    return thread;
  }

  private async adopt(thread: CallbackThread): Promise<void> {
    clearTimeout(this.restartTimer);
    this.thread = thread;
    this.names = await thread.loaded;
    await this.runHook(HOOKS.initialize);
  }

  private async load(compiled: CompiledModule): Promise<CallbackThread> {
    if (!this.surroundings) throw new Error('The callbacks have not started');
    const { file, patience = DEFAULT_PATIENCE } = this.options;
    const thread: CallbackThread = new CallbackThread({
      ...this.surroundings,
      compiled,
      patience,
      onOutput: this.options.onOutput,
      onWrite: (id, value, origin) => this.loops.wrote(id, value, origin),
      onSlow: (call) => this.dispatcher.reportSlow(call),
      onStray: (text) => this.dispatcher.reportStray(text),
      onLost: (reason) => {
        if (thread !== this.thread) return;
        this.thread = undefined;
        this.dispatcher.report(reason, `Starting ${file} afresh, without its variables: ${reason}`);
        this.restartSoon();
      },
    });
    await thread.loaded;
    return thread;
  }

  /** A call starts it at once. This is for the timers of a file that nobody calls. */
  private restartSoon(): void {
    if (this.isStopping) return;
    if (performance.now() - this.restartedAt > 2 * MINUTE) this.restarts.reset();
    this.restartedAt = performance.now();
    clearTimeout(this.restartTimer);
    this.restartTimer = setTimeout(() => {
      this.dispatcher
        .inTurn(async () => (this.thread || this.isStopping ? undefined : this.startThread()))
        .catch((error: unknown) => {
          this.dispatcher.report(reasonOf(error), reasonOf(error));
          this.restartSoon();
        });
    }, this.restarts.next());
  }
}
