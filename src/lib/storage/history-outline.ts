export interface Sample {
  readonly time: number;
  readonly value: number;
}

/** About as many as a diagram has pixels. */
const SLICES = 320;

/** What a diagram needs of any number of samples: the lowest, the highest and the last of each slice of time. */
export class HistoryOutline {
  /** All of them, for as long as they are few. */
  private all: Sample[] | undefined = [];
  private readonly extremes = new Map<number, [lowest: Sample, highest: Sample, last: Sample]>();
  private slice: number | undefined;

  constructor(private readonly until: number) {}

  get samples(): Sample[] {
    const kept = this.all ?? new Set([...this.extremes.values()].flat());
    return [...kept].sort((a, b) => a.time - b.time);
  }

  /** Oldest first. */
  add(sample: Sample): void {
    if (!Number.isFinite(sample.value)) return;
    if (this.all && this.all.push(sample) > 3 * SLICES) this.all = undefined;
    this.slice ??= Math.max(1, (this.until - sample.time) / SLICES);
    const index = Math.floor(Math.min(sample.time, this.until) / this.slice);
    const extremes = this.extremes.get(index);
    if (!extremes) this.extremes.set(index, [sample, sample, sample]);
    else if (sample.value < extremes[0].value) extremes[0] = sample;
    else if (sample.value > extremes[1].value) extremes[1] = sample;
    // It holds until the next slice that has any, which may be days away.
    if (extremes) extremes[2] = sample;
  }
}
