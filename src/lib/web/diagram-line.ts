import { HistoryOutline, type Sample } from '../storage/history-outline';
import { SECOND } from '../time/duration';
import type { HistoryReply } from './visu/model';

/** A gap shorter than this share of a diagram would be less than a pixel wide. */
const NARROWEST_GAP = 1 / 1000;

/** One line of a diagram: values that each hold until the next, and the gaps in which none is known. */
export class DiagramLine {
  private readonly outline: HistoryOutline;
  private readonly gaps: [since: number, until: number][] = [];
  private samples: Sample[] = [];
  private unreadableSince: number | undefined;

  constructor(
    private readonly since: number,
    private readonly until: number,
  ) {
    this.outline = new HistoryOutline(until);
  }

  get reply(): HistoryReply {
    const samples = this.samples.toSorted((a, b) => a.time - b.time);
    const last = samples.at(-1);
    if (last && last.time < this.until) samples.push({ time: this.until, value: last.value });
    return {
      times: samples.map(({ time }) => time / SECOND),
      values: samples.map(({ value }) => value),
      gaps: this.gaps.map(([since, until]) => [since / SECOND, until / SECOND]),
    };
  }

  /** Oldest first. A value that is not finite begins a gap. */
  add(time: number, value: number): void {
    this.outline.add({ time, value });
    if (!Number.isFinite(value)) this.unreadableSince ??= time;
    else if (this.unreadableSince !== undefined) {
      this.addGap(this.unreadableSince, time);
      this.unreadableSince = undefined;
    }
  }

  /** After the last `add`. */
  end(lastValueHolds: boolean): void {
    this.samples = this.outline.samples;
    const unknownSince = this.unreadableSince ?? (lastValueHolds ? undefined : this.samples.at(-1)?.time);
    if (unknownSince !== undefined) this.addGap(unknownSince, this.until);
  }

  /** After `end`. `valueAfter` gives what held from the gap's end to the next value, or NaN if that is not known. */
  async cut(since: number, until: number, valueAfter: (end: number, next: number) => Promise<number>): Promise<void> {
    if (!this.addGap(since, until) || until >= this.until) return;
    const next = this.samples.find(({ time }) => time >= until)?.time ?? this.until;
    if (next === until) return;
    const value = await valueAfter(until, next);
    if (Number.isFinite(value)) this.samples.push({ time: until, value });
    else this.addGap(until, next);
  }

  private addGap(from: number, to: number): boolean {
    const [since, until] = [Math.max(from, this.since), Math.min(to, this.until)];
    const shows = until - since >= (this.until - this.since) * NARROWEST_GAP;
    if (shows) this.gaps.push([since, until]);
    return shows;
  }
}
