const LONGEST_LINE = 64 * 1024;

/** Turns output that comes in any pieces into whole lines. */
export class LineSplitter {
  private unfinished = '';

  constructor(private readonly onLine: (line: string) => void) {}

  write(text: string): void {
    const lines = (this.unfinished + text).split('\n');
    this.unfinished = lines.pop() ?? '';
    for (const line of lines) this.onLine(line);
    if (this.unfinished.length > LONGEST_LINE) this.flush();
  }

  flush(): void {
    if (this.unfinished !== '') this.onLine(this.unfinished);
    this.unfinished = '';
  }
}
