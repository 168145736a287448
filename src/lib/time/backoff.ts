/** Waiting times between attempts to reconnect: they double up to a limit, and start over after a success. */
export class Backoff {
  private attempts = 0;

  constructor(
    private readonly first = 100,
    private readonly longest = 5000,
  ) {}

  next(): number {
    return Math.min(this.longest, this.first * 2 ** Math.min(this.attempts++, 30));
  }

  reset(): void {
    this.attempts = 0;
  }
}
