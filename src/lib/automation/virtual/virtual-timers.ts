import type { Clock, Timer } from '../../time/clock';

export interface TimerWatcher {
  /** The real timers that stand in until the file has loaded, because nobody moves the clock before that. */
  readonly loadingTimers: Set<NodeJS.Timeout> | undefined;
  /** The code that is running waits until the result is called. */
  beginWait(): () => void;
  /** Gives a function that runs the user's later, as a part of the call that is running now. */
  bind(callback: () => unknown): () => void;
}

/** What `setTimeout` and `setInterval` give in a simulation: Node's `Timeout`, on a virtual clock. */
export class VirtualTimeout {
  private timer: Timer | undefined;
  private realTimer: NodeJS.Timeout | undefined;
  private endWait: (() => void) | undefined;
  private readonly delay: number;
  private readonly callback: () => void;

  constructor(
    private readonly parts: { readonly clock: Clock; readonly watcher: TimerWatcher },
    callback: () => unknown,
    delay: unknown,
    private readonly repeats: boolean,
  ) {
    // As in Node, where a delay that is too long fires at once. A simulation should show that trap.
    this.delay = Number(delay) >= 1 && Number(delay) < 2 ** 31 ? Math.trunc(Number(delay)) : 1;
    this.callback = parts.watcher.bind(callback);
    this.refresh();
  }

  refresh(): this {
    const { clock, watcher } = this.parts;
    const fire = (): void => {
      this.close();
      if (this.repeats) this.timer = clock.after(this.delay, fire);
      this.callback();
    };
    this.close();
    this.timer = clock.after(this.delay, fire);
    this.endWait = watcher.beginWait();
    // A top-level await would wait for ever, so while the file loads, real time counts too.
    if (!this.repeats && watcher.loadingTimers)
      watcher.loadingTimers.add((this.realTimer = setTimeout(fire, this.delay)));
    return this;
  }

  close(): this {
    this.timer?.cancel();
    clearTimeout(this.realTimer);
    this.endWait?.();
    [this.timer, this.endWait] = [undefined, undefined];
    return this;
  }

  ref(): this {
    return this;
  }

  unref(): this {
    return this;
  }
}

/** Node's timer functions by their names, and as `sleep` the `setTimeout` of `node:timers/promises`. */
export function virtualTimers(clock: Clock, watcher: TimerWatcher): Record<string, unknown> {
  const parts = { clock, watcher };
  const starter =
    (repeats: boolean) =>
    (callback: (...values: unknown[]) => unknown, delay?: number, ...values: unknown[]) =>
      new VirtualTimeout(parts, () => callback(...values), delay, repeats);
  const clear = (timer: unknown): void => {
    if (timer instanceof VirtualTimeout) timer.close();
  };
  const sleep = (delay?: number, value?: unknown, { signal }: { signal?: AbortSignal } = {}): Promise<unknown> =>
    new Promise((resolve, reject) => {
      const abort = (): void => {
        timer.close();
        reject(new DOMException('The operation was aborted', 'AbortError'));
      };
      const wake = (): void => {
        signal?.removeEventListener('abort', abort);
        resolve(value);
      };
      const timer = new VirtualTimeout(parts, wake, delay, false);
      if (signal?.aborted) abort();
      else signal?.addEventListener('abort', abort, { once: true });
    });
  const setTimeout = Object.assign(starter(false), { [Symbol.for('nodejs.util.promisify.custom')]: sleep });
  return { setTimeout, setInterval: starter(true), clearTimeout: clear, clearInterval: clear, sleep };
}
