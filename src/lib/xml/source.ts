import type { Place } from '../base/errors';
import { type Encoding, UTF8 } from './encoding';

const LONGEST_SHOWN_LINE = 2000;

/** The text of a file or request, as it was before any repair. Offsets into it become lines and columns. */
export class XmlSource {
  private lineStarts: number[] | undefined;

  constructor(
    readonly file: string,
    readonly text: string,
    readonly encoding: Encoding = UTF8,
  ) {}

  /** The line end that the file uses. */
  get newline(): string {
    return /\r\n?|\n/.exec(this.text)?.[0] ?? '\n';
  }

  placeAt(offset: number): Place {
    const starts = (this.lineStarts ??= [
      0,
      ...Array.from(this.text.matchAll(/\r\n?|\n/g), (end) => end.index + end[0].length),
    ]);
    let [low, high] = [0, starts.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if ((starts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    const start = starts[low] ?? 0;
    const end = starts[low + 1] ?? this.text.length;
    const sourceLine = end - start > LONGEST_SHOWN_LINE ? undefined : this.text.slice(start, end).trimEnd();
    return { file: this.file, line: low + 1, column: offset - start + 1, sourceLine };
  }
}
