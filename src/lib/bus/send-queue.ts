import type { Clock, Timer } from '../time/clock';
import { formatDuration, SECOND } from '../time/duration';
import type { Outgoing } from './links/link';

/** A light that comes on minutes after its button was pressed is worse than one that stays off. */
export const LONGEST_STALL = 30 * SECOND;
export const LONGEST_QUEUE = 10_000;

interface Entry {
  readonly outgoing: Outgoing;
  readonly queuedAt: number;
}

/** Telegrams that wait for their turn: by priority, and in order within one. */
export class SendQueue {
  size = 0;
  private readonly lanes = { system: [] as Entry[], urgent: [] as Entry[], normal: [] as Entry[], low: [] as Entry[] };
  private readonly byPriority = Object.values(this.lanes);
  /** Time counts against a telegram only while nothing moves, so a long queue on a working link loses nothing. */
  private movedAt = -Infinity;
  private expiry: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly drop: (outgoing: Outgoing, problem: string, cause: 'full' | 'stalled') => void,
    /** A pause between telegrams, which is no stall. */
    private readonly pause = 0,
  ) {}

  push(outgoing: Outgoing): void {
    this.laneOf(outgoing).push({ outgoing, queuedAt: this.clock.steady() });
    this.added();
    if (this.size <= LONGEST_QUEUE) return;
    const oldest = this.remove(this.byPriority.findLast((lane) => lane.length > 0));
    if (oldest) this.drop(oldest, `more than ${LONGEST_QUEUE} telegrams were waiting`, 'full');
  }

  /** Puts a telegram back at the head of its lane. */
  putBack(outgoing: Outgoing): void {
    const lane = this.laneOf(outgoing);
    lane.unshift({ outgoing, queuedAt: lane[0]?.queuedAt ?? this.clock.steady() });
    this.added();
  }

  take(): Outgoing | undefined {
    this.movedAt = this.clock.steady();
    return this.remove(this.byPriority.find((lane) => lane.length > 0));
  }

  private laneOf({ telegram }: Outgoing): Entry[] {
    return this.lanes[telegram.priority ?? 'low'];
  }

  private added(): void {
    this.size += 1;
    this.expiry ??= this.clock.after(LONGEST_STALL, () => this.expire());
  }

  private remove(lane: Entry[] | undefined): Outgoing | undefined {
    const entry = lane?.shift();
    if (entry && --this.size === 0) {
      this.expiry?.cancel();
      this.expiry = undefined;
    }
    return entry?.outgoing;
  }

  private deadlineOf([first]: Entry[]): number {
    return first ? Math.max(first.queuedAt, this.movedAt + this.pause) + LONGEST_STALL : Infinity;
  }

  private expire(): void {
    const now = this.clock.steady();
    const expired: (Outgoing | undefined)[] = [];
    for (const lane of this.byPriority) {
      while (this.deadlineOf(lane) <= now) expired.push(this.remove(lane));
    }
    const next = Math.min(...this.byPriority.map((lane) => this.deadlineOf(lane)));
    this.expiry = this.size > 0 ? this.clock.after(next - now, () => this.expire()) : undefined;
    const problem = `the bus could not be reached for ${formatDuration(LONGEST_STALL)}`;
    for (const outgoing of expired) if (outgoing) this.drop(outgoing, problem, 'stalled');
  }
}
