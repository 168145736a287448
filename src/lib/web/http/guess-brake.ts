import type { Clock } from '../../time/clock';
import { SECOND } from '../../time/duration';
import { LIMITS } from '../../base/limits';

const FREE_GUESSES = 20;
const BETWEEN_GUESSES = 250;
const LONGEST_WAIT = 10 * SECOND;

/**
 * Slows down an address that keeps showing wrong tokens. Its requests wait before they are looked at, the right ones
 * too, or the wait itself would give the answer away. Nobody is locked out, because a proxy makes everyone one address.
 */
export class GuessBrake {
  /** When each address will have paid for its guesses. */
  private readonly paidAt = new Map<string, number>();

  constructor(private readonly clock: Pick<Clock, 'steady'>) {}

  /** Counts a guess. Gives the milliseconds that it has to wait, or undefined if too many are waiting. */
  charge(address: string): number | undefined {
    const now = this.clock.steady();
    const paidAt = Math.max(now, this.paidAt.get(address) ?? now) + BETWEEN_GUESSES;
    const wait = Math.max(0, paidAt - now - FREE_GUESSES * BETWEEN_GUESSES);
    if (wait > LONGEST_WAIT) return undefined;
    this.paidAt.delete(address);
    const [oldest] = this.paidAt.keys();
    if (oldest !== undefined && this.paidAt.size >= LIMITS.clients) this.paidAt.delete(oldest);
    this.paidAt.set(address, paidAt);
    return wait;
  }

  /** The guess was right. */
  refund(address: string): void {
    const paidAt = this.paidAt.get(address);
    if (paidAt !== undefined) this.paidAt.set(address, paidAt - BETWEEN_GUESSES);
  }
}
