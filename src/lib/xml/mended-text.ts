/** A text with parts replaced, from front to back, in which an offset can be traced to the original. */
export class MendedText {
  private readonly parts: string[] = [];
  /** Where each replacement ends, in the mended text and in the original. */
  private readonly mendedEnds = [0];
  private readonly originalEnds = [0];

  constructor(private readonly original: string) {}

  get text(): string {
    return this.parts.join('') + this.original.slice(this.originalEnds.at(-1));
  }

  replace(start: number, end: number, text: string): void {
    const kept = this.original.slice(this.originalEnds.at(-1), start);
    this.parts.push(kept + text);
    this.mendedEnds.push((this.mendedEnds.at(-1) ?? 0) + kept.length + text.length);
    this.originalEnds.push(end);
  }

  /** Where a character that was kept stands in the original. */
  originalOffset(offset: number): number {
    let low = 0;
    for (let high = this.mendedEnds.length; high - low > 1;) {
      const middle = (low + high) >> 1;
      if ((this.mendedEnds[middle] ?? 0) <= offset) low = middle;
      else high = middle;
    }
    return offset - (this.mendedEnds[low] ?? 0) + (this.originalEnds[low] ?? 0);
  }
}
