import type { Timer } from './clock';

export class QueuedTimer implements Timer {
  /** Its place in the heap, or -1 once it has left. */
  index = -1;

  constructor(
    private readonly queue: TimerQueue,
    readonly due: number,
    readonly sequence: number,
    readonly callback: () => void,
  ) {}

  cancel(): void {
    this.queue.remove(this);
  }
}

/** A binary heap of timers: earliest first, and in the order of adding among equals. */
export class TimerQueue {
  private readonly heap: QueuedTimer[] = [];
  private added = 0;

  /** `onEmpty` is called whenever the last timer leaves. */
  constructor(private readonly onEmpty?: () => void) {}

  get size(): number {
    return this.heap.length;
  }

  get nextDue(): number {
    return this.heap[0]?.due ?? Infinity;
  }

  add(due: number, callback: () => void): Timer {
    const timer = new QueuedTimer(this, due, this.added++, callback);
    this.settle(timer, this.heap.length);
    return timer;
  }

  /** Removes and returns the earliest timer, if it is due by `time`. */
  takeDue(time: number): QueuedTimer | undefined {
    const first = this.heap[0];
    if (!first || first.due > time) return undefined;
    this.remove(first);
    return first;
  }

  remove(timer: QueuedTimer): void {
    if (timer.index < 0) return;
    const last = this.heap.pop();
    if (last && last !== timer) this.settle(last, timer.index);
    timer.index = -1;
    if (this.heap.length === 0) this.onEmpty?.();
  }

  /** Puts `timer` into the free slot `start`, then moves it up or down to where it belongs. */
  private settle(timer: QueuedTimer, start: number): void {
    let index = start;
    for (;;) {
      const parent = index > 0 ? this.heap[(index - 1) >> 1] : undefined;
      const [left, right] = [this.heap[2 * index + 1], this.heap[2 * index + 2]];
      const child = left && right && isEarlier(right, left) ? right : left;
      let other: QueuedTimer;
      if (index <= start && parent && isEarlier(timer, parent)) other = parent;
      else if (index >= start && child && isEarlier(child, timer)) other = child;
      else break;
      const vacated = other.index;
      this.place(other, index);
      index = vacated;
    }
    this.place(timer, index);
  }

  private place(timer: QueuedTimer, index: number): void {
    this.heap[index] = timer;
    timer.index = index;
  }
}

function isEarlier(a: QueuedTimer, b: QueuedTimer): boolean {
  return a.due < b.due || (a.due === b.due && a.sequence < b.sequence);
}
