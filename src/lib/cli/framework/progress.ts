import type { Clock } from '../../time/clock';
import { SECOND } from '../../time/duration';
import { escapeControls } from '../../base/text';

export interface ProgressOutput {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

const ON_A_TERMINAL = { firstAfter: 0.4 * SECOND, every: 0.1 * SECOND };
const IN_A_LOG = { firstAfter: 2 * SECOND, every: 5 * SECOND };
const BAR_WIDTH = 24;
const ERASE_LINE = '\r\x1b[K';

/** Shows how far long work has come: a bar on a terminal, else a line now and then. Quick work shows nothing. */
export class Progress {
  private readonly pace: typeof IN_A_LOG;
  private nextAt: number | undefined;
  private isBarShown = false;

  constructor(
    private readonly label: string,
    private readonly output: ProgressOutput,
    private readonly clock: Pick<Clock, 'steady'>,
  ) {
    this.pace = output.isTTY ? ON_A_TERMINAL : IN_A_LOG;
  }

  /** Time counts from the first call, so that a prompt before the work does not make it seem long. */
  update(fraction: number): void {
    const now = this.clock.steady();
    this.nextAt ??= now + this.pace.firstAfter;
    if (now < this.nextAt) return;
    this.nextAt = now + this.pace.every;
    const done = Math.min(1, Math.max(0, fraction || 0));
    const [label, percent] = [escapeControls(this.label), `${Math.floor(done * 100)}%`];
    if (!this.output.isTTY) {
      this.output.write(`${label}: ${percent}\n`);
      return;
    }
    const bar = '█'.repeat(Math.floor(done * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
    // A line that wraps could not be erased.
    const line = `${percent.padStart(4)} ${bar} ${label}`.slice(0, (this.output.columns || 80) - 1);
    this.output.write(ERASE_LINE + line);
    this.isBarShown = true;
  }

  /** Takes the bar away, before anything else is printed. */
  clear(): void {
    if (this.isBarShown) this.output.write(ERASE_LINE);
    this.isBarShown = false;
  }
}
