import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { formatDuration, LONGEST_TIMEOUT, SECOND } from '../time/duration';
import { KnxError, reasonOf } from '../base/errors';
import { workerFile } from '../base/installation';
import { BridgeServer, createBridge, fromFailure } from '../client/thread-bridge';
import { type Call, describeCall } from '../engine/callbacks/call';
import type { FileContents, Outcome, Runner, RunnerOptions, Transport } from './call';
import { compileUserModule } from './loading/user-module-compiler';
import { COUNTERS, type FromThread, type ThreadData, type ToThread } from './thread-messages';

type OutputListener = (stream: 'stdout' | 'stderr', text: string) => void;

const SHORTEST_LOAD_LIMIT = 30 * SECOND;
const PONG_TIME = SECOND;
const LAST_WRITES_TIME = 2 * SECOND;

/** Runs a file in a worker thread, where it may block, hang or be replaced. */
export function threadTransport(onOutput: OutputListener): Transport {
  return { compile: compileUserModule, start: (options) => new CallbackThread(options, onOutput) };
}

/** The thread, seen from the main one. */
class CallbackThread implements Runner {
  readonly loaded: Promise<FileContents>;
  private readonly worker: Worker;
  private readonly bridge: BridgeServer;
  private readonly counters = new Int32Array(new SharedArrayBuffer(8));
  private readonly open = new Map<number, (outcome: Outcome) => void>();
  private lastId = 0;
  private loading: { resolve(contents: FileContents): void; reject(error: Error): void } | undefined;
  private onPong: (() => void) | undefined;
  private isOver = false;

  constructor(
    private readonly options: RunnerOptions,
    private readonly onOutput: OutputListener,
  ) {
    const { compiled, identity, performer, timeout } = options;
    const [near, bridge] = createBridge();
    this.bridge = new BridgeServer(near, performer);
    this.worker = new Worker(workerFile('callbacks'), {
      workerData: { compiled, identity, bridge, counters: this.counters } satisfies ThreadData,
      transferList: [bridge.port, bridge.blockingPort],
      execArgv: [],
      // The default lets garbage pile up to 48 MB before it is collected.
      resourceLimits: { maxYoungGenerationSizeMb: 3 },
    });
    this.worker
      .on('message', (message: FromThread) => this.receive(message))
      .on('error', (error) => this.lose(`it failed: ${reasonOf(error)}`))
      .on('exit', (code) => {
        near.port.close();
        this.lose(this.loading && code === 0 ? 'it did not finish loading' : `it ended with exit code ${code}`);
      });
    const limit = Math.min(Math.max(timeout, SHORTEST_LOAD_LIMIT), LONGEST_TIMEOUT);
    const timer = setTimeout(() => this.lose(`it has not loaded after ${formatDuration(limit)}`), limit);
    this.loaded = new Promise<FileContents>((resolve, reject) => (this.loading = { resolve, reject })).finally(() => {
      clearTimeout(timer);
    });
  }

  get blockedFor(): number {
    return this.bridge.blockedFor;
  }

  run(call: Call): Promise<Outcome> {
    if (this.isOver) return Promise.resolve(call.isOptional ? {} : failed('the callback file is not running'));
    return new Promise((finish) => {
      this.open.set(++this.lastId, finish);
      this.send({ kind: 'call', id: this.lastId, call });
    });
  }

  async getPast(call: Call): Promise<void> {
    const isWell = await new Promise<boolean>((resolve) => {
      // After a stall of this thread, the answer may be waiting behind the timer.
      const timer = setTimeout(() => setImmediate(resolve, false), PONG_TIME);
      this.onPong = () => {
        clearTimeout(timer);
        resolve(true);
      };
      this.send({ kind: 'ping' });
    });
    if (isWell) {
      if (this.open.has(this.lastId)) this.options.onSlow(call);
      return;
    }
    const hasStarted = Atomics.load(this.counters, COUNTERS.started) === this.lastId;
    const culprit = hasStarted ? `callback ${describeCall(call)}` : 'a timer or listener in it';
    this.lose(`${culprit} has kept it busy for more than ${formatDuration(this.options.timeout)}`);
  }

  /** Lets writes that nobody awaited reach the engine first. */
  async stop(): Promise<void> {
    if (this.isOver) return;
    await new Promise(setImmediate);
    await Promise.race([this.bridge.whenAnswered(), sleep(LAST_WRITES_TIME, undefined, { ref: false })]);
    this.end();
    for (const finish of this.open.values()) finish(failed('the callback file was stopped before it had ended'));
    this.open.clear();
  }

  private end(): void {
    this.isOver = true;
    // Not awaited: a thread inside execSync ends only when that command has.
    void this.worker.terminate();
  }

  private lose(reason: string): void {
    if (this.isOver) return;
    this.end();
    if (this.loading) {
      this.loading.reject(new KnxError('script', `Cannot run ${this.options.compiled.file}: ${reason}`));
      return;
    }
    const started = Atomics.load(this.counters, COUNTERS.started);
    this.options.onLost(reason);
    const outcome = failed(`the callback file was stopped: ${reason}`);
    for (const [id, finish] of this.open) finish({ ...outcome, lost: id > started ? 'before' : 'during' });
    this.open.clear();
  }

  private send(message: ToThread): void {
    this.worker.postMessage(message);
  }

  private receive(message: FromThread): void {
    switch (message.kind) {
      case 'outcome':
        this.open.get(message.id)?.(message.outcome);
        this.open.delete(message.id);
        break;
      case 'output':
        this.onOutput(message.stream, message.text);
        Atomics.sub(this.counters, COUNTERS.unprinted, 1);
        Atomics.notify(this.counters, COUNTERS.unprinted);
        break;
      case 'loaded':
        this.loading?.resolve(message.contents);
        this.loading = undefined;
        break;
      case 'broken':
        this.end();
        this.loading?.reject(fromFailure(message.failure));
        break;
      case 'stray':
        this.options.onStray(message.text);
        break;
      case 'pong':
        this.onPong?.();
    }
  }
}

function failed(problem: string): Outcome {
  return { failure: { code: 'script', problem } };
}
