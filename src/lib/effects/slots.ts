import { KnxError } from '../base/errors';

export interface SlotLimits {
  /** How many may run at once. */
  readonly running: number;
  /** How many of one kind may, so that a kind that hangs leaves room for the others. */
  readonly runningOfAKind?: number;
  /** How many of one kind may wait for their turn. */
  readonly waiting: number;
}

interface Kind {
  running: number;
  readonly waiting: (() => void)[];
}

/** Runs jobs side by side up to a limit, and lets a bounded number more wait in order. */
export class Slots {
  private readonly kinds = new Map<string, Kind>();
  private running = 0;

  /** `what` is a plural for the message of a refusal: `commands`. */
  constructor(
    private readonly what: string,
    private readonly limits: SlotLimits,
  ) {}

  /** A job that finds a slot free starts before this returns. */
  async run<Result>(job: () => Promise<Result>, name = ''): Promise<Result> {
    const kind = this.kinds.get(name) ?? { running: 0, waiting: [] };
    this.kinds.set(name, kind);
    if (kind.waiting.length >= this.limits.waiting) {
      throw new KnxError(
        'limit',
        `Dropped, because ${kind.waiting.length} ${this.what} are waiting for earlier ones to end`,
      );
    }
    if (!this.take(kind)) await new Promise<void>((resolve) => kind.waiting.push(resolve));
    try {
      return await job();
    } finally {
      this.release(name, kind);
    }
  }

  private take(kind: Kind): boolean {
    if (this.running >= this.limits.running || kind.running >= (this.limits.runningOfAKind ?? Infinity)) return false;
    this.running += 1;
    kind.running += 1;
    return true;
  }

  private release(name: string, kind: Kind): void {
    this.running -= 1;
    kind.running -= 1;
    // Going to the back gives the other kinds their turn.
    this.kinds.delete(name);
    if (kind.running + kind.waiting.length > 0) this.kinds.set(name, kind);
    for (const other of this.kinds.values()) {
      if (other.waiting.length > 0 && this.take(other)) other.waiting.shift()?.();
    }
  }
}

/** Gives every owner, such as one mail server's configuration, slots of its own for as long as it lives. */
export function slotsPerOwner(what: string, limits: SlotLimits): (owner: object) => Slots {
  const all = new WeakMap<object, Slots>();
  return (owner) => {
    const slots = all.get(owner) ?? new Slots(what, limits);
    all.set(owner, slots);
    return slots;
  };
}
