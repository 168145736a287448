import type { Clock, Timer } from '../time/clock';

/** Lets long computations go on one slice at a time, so that the house gets a turn between any two. */
export class Turns {
  private readonly queue = new Set<() => void>();
  private timer: Timer | undefined;

  constructor(private readonly clock: Clock) {}

  get isBusy(): boolean {
    return this.queue.size > 0;
  }

  /** Returns how to leave the queue. */
  add(slice: () => void): () => void {
    this.queue.add(slice);
    this.arm();
    return () => {
      this.queue.delete(slice);
      this.arm();
    };
  }

  private arm(): void {
    if (this.queue.size > 0) {
      this.timer ??= this.clock.after(0, () => this.next());
      return;
    }
    this.timer?.cancel();
    this.timer = undefined;
  }

  private next(): void {
    const [slice] = this.queue;
    this.timer = undefined;
    if (slice) this.queue.delete(slice);
    try {
      slice?.();
    } finally {
      this.arm();
    }
  }
}
