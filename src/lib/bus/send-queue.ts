import type { Clock, Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import type { Outgoing } from './links/link';

/** A light that comes on minutes after its button was pressed is worse than one that stays off. */
export const LONGEST_STALL = 30 * SECOND;
export const LONGEST_QUEUE = 10_000;
/** How long a frame that does not wait for the link may still wait for its turn on one that is up. */
export const LONGEST_TURN = 5 * SECOND;

/** Frames that wait for their turn: by priority, and in order within one. */
export class SendQueue {
  size = 0;
  private readonly lanes = {
    system: [] as Outgoing[],
    urgent: [] as Outgoing[],
    normal: [] as Outgoing[],
    low: [] as Outgoing[],
  };
  private readonly byPriority = Object.values(this.lanes);
  private movedAt = -Infinity;
  private expiry: Timer | undefined;
  private expiresAt = Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly drop: (outgoing: Outgoing, cause: 'full' | 'expired') => void,
    /** A pause between frames, which is no stall. */
    private readonly pause = 0,
  ) {}

  push(outgoing: Outgoing): void {
    this.laneOf(outgoing).push(outgoing);
    this.added(outgoing);
    if (this.size > LONGEST_QUEUE) this.makeRoom();
  }

  /** Puts a frame back at the head of its lane. */
  putBack(outgoing: Outgoing): void {
    this.laneOf(outgoing).unshift(outgoing);
    this.added(outgoing);
  }

  take(): Outgoing | undefined {
    const outgoing = this.byPriority.find((lane) => lane.length > 0)?.shift();
    if (outgoing) this.removed(1);
    return outgoing;
  }

  /** Tells whether it was here. */
  remove(outgoing: Outgoing): boolean {
    const lane = this.laneOf(outgoing);
    const index = lane.indexOf(outgoing);
    if (index >= 0) this.removed(lane.splice(index, 1).length);
    return index >= 0;
  }

  /** Removes and returns those that match, in their order. */
  extract(matches: (outgoing: Outgoing) => boolean): Outgoing[] {
    const extracted: Outgoing[] = [];
    for (const lane of this.byPriority) {
      let kept = 0;
      for (const outgoing of lane) {
        if (matches(outgoing)) extracted.push(outgoing);
        else lane[kept++] = outgoing;
      }
      lane.length = kept;
    }
    this.removed(extracted.length);
    return extracted;
  }

  /** A frame has reached the line. */
  moved(): void {
    if (this.size > 0 || this.pause > 0) this.movedAt = this.clock.steady();
  }

  /** Without a `wait` of its own, time counts only while nothing moves, so a long queue on a working link loses nothing. */
  deadlineOf({ calledAt, wait }: Outgoing): number {
    if (wait) return calledAt + (wait.milliseconds > 0 ? wait.milliseconds : LONGEST_TURN);
    return Math.max(calledAt, this.movedAt + this.pause) + LONGEST_STALL;
  }

  private laneOf({ frame }: Outgoing): Outgoing[] {
    return this.lanes[frame.priority ?? 'low'];
  }

  private added(outgoing: Outgoing): void {
    this.size += 1;
    this.expireBy(this.deadlineOf(outgoing));
  }

  private removed(count: number): void {
    this.size -= count;
    if (this.size > 0) return;
    this.expiry?.cancel();
    this.expiresAt = Infinity;
  }

  /** The oldest of the lowest priority gives way, but a flood of ordinary telegrams does not push out a timer's. */
  private makeRoom(): void {
    const lane = this.byPriority.findLast((each) => each.length > 0) ?? [];
    const oldest = lane.find(({ wait }) => !wait || wait.milliseconds <= LONGEST_STALL) ?? lane[0];
    if (oldest && this.remove(oldest)) this.drop(oldest, 'full');
  }

  private expireBy(deadline: number): void {
    if (deadline >= this.expiresAt) return;
    this.expiry?.cancel();
    this.expiresAt = deadline;
    this.expiry = this.clock.after(Math.max(0, deadline - this.clock.steady()), () => this.expire());
  }

  private expire(): void {
    const now = this.clock.steady();
    let next = Infinity;
    this.expiresAt = Infinity;
    const expired = this.extract((outgoing) => {
      const deadline = this.deadlineOf(outgoing);
      if (deadline > now) next = Math.min(next, deadline);
      return deadline <= now;
    });
    this.expireBy(next);
    for (const outgoing of expired) this.drop(outgoing, 'expired');
  }
}
