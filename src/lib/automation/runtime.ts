import { setImmediate as nextTurn } from 'node:timers/promises';
import { endsWithin } from '../time/deadline';

/**
 * Knows whether users' code is at work or waits for the clock, for callbacks and devices alike.
 * So a virtual clock can stand still while the code works, real I/O included, and move while it waits.
 */
export class Runtime {
  /** Whether code has been set going since the last `settle`. */
  isBusy = false;
  /** The async functions under way, each with the number of its waits. */
  private readonly tasks = new Map<object, number>();
  /** Waits of which it is not known whose they are. Each is taken to hold one task. */
  private otherWaits = 0;
  private operations = 0;
  private onProgress: (() => void) | undefined;

  /** After `longestWork` milliseconds of real time, a task is left to itself. */
  constructor(private readonly longestWork: number) {}

  /** Whether any step of the clock may set code going unseen: by ending an operation, or the time of a call. */
  get mayWake(): boolean {
    return this.tasks.size + this.operations > 0;
  }

  /** Code waits for the engine, which may in turn wait for the clock. */
  async awaitEngine<T>(operation: T, task: object): Promise<Awaited<T>> {
    const endWait = this.beginWait(task);
    this.operations += 1;
    try {
      return await operation;
    } finally {
      this.operations -= 1;
      endWait();
    }
  }

  /** Follows a promise that never rejects. `task` is what `beginWait` calls it. */
  track(work: Promise<unknown>, task: object = work): void {
    this.expect(task);
    void work.then(() => {
      this.tasks.delete(task);
      this.onProgress?.();
    });
  }

  /** For a task that may begin a wait before its promise exists. */
  expect(task: object): void {
    this.isBusy = true;
    this.tasks.set(task, this.tasks.get(task) ?? 0);
  }

  /** Code waits for the clock until the result is called. */
  beginWait(task?: object): () => void {
    const count = (difference: number): void => {
      const waits = task && this.tasks.get(task);
      if (!task) this.otherWaits += difference;
      else if (waits !== undefined) this.tasks.set(task, waits + difference);
    };
    count(1);
    this.onProgress?.();
    return () => {
      count(-1);
      this.isBusy = true;
    };
  }

  /** Resolves when every task has ended or waits for the clock. */
  async settle(): Promise<void> {
    await nextTurn();
    while ([...this.tasks.values()].filter((waits) => waits === 0).length > this.otherWaits) {
      const progress = new Promise<void>((resolve) => (this.onProgress = resolve));
      if (!(await endsWithin(this.longestWork, progress))) this.tasks.clear();
      await nextTurn();
    }
    this.onProgress = undefined;
    this.isBusy = false;
  }
}
