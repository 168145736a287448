// A short script is not cut in two just because the machine was busy with something else for a moment.
const FEWEST_TICKS = 20;
const LONGEST = 250;

/** Measures one stretch of computing. It is real time even in a simulation, where no other time passes meanwhile. */
export class TimeSlice {
  /** Milliseconds, as of the last tick. */
  elapsed = 0;
  private startedAt = 0;
  private length = 0;
  private ticks = 0;
  private overAt: number | undefined;

  get isOver(): boolean {
    return this.elapsed > (this.ticks >= FEWEST_TICKS ? this.length : LONGEST);
  }

  start(milliseconds: number): void {
    this.startedAt = performance.now();
    this.length = milliseconds;
    this.elapsed = this.ticks = 0;
    this.overAt = undefined;
  }

  /** Looks at the clock, and gives the milliseconds since the last look. */
  tick(): number {
    const before = this.elapsed;
    this.elapsed = performance.now() - this.startedAt;
    this.ticks += 1;
    return this.elapsed - before;
  }

  /** The milliseconds since this was first asked. */
  overrun(): number {
    return this.elapsed - (this.overAt ??= this.elapsed);
  }
}
