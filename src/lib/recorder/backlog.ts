import { deflateRawSync } from 'node:zlib';
import { reasonOf } from '../base/errors';
import { MEGABYTE } from '../base/limits';
import { countOf } from '../base/text';
import { FaultLog } from '../log/fault-log';
import type { Logger } from '../log/logger';
import { Backoff } from '../time/backoff';
import type { Clock, Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import type { Batch, Entry, PackedBatch } from './entries';

/** A burst of a hundred thousand telegrams, or some hours of a usual house. */
const MOST_WAITING_BYTES = 4 * MEGABYTE;
const DEFLATED_FROM_BYTES = MEGABYTE / 8;
const MOST_BATCHES_AT_ONCE = 4;

export interface BacklogParts {
  readonly clock: Clock;
  readonly logger: Logger;
  write(batches: readonly PackedBatch[]): Promise<unknown>;
  /** What the record needs in order to go on after entries were lost. */
  afterGap(): Entry[];
}

/** The batches that are not written yet. What does not fit is lost, and the record then gets a gap. */
export class Backlog {
  /** Why the last attempt failed. */
  problem: string | undefined;
  /** Entries lost since the start. */
  lost = 0;
  private readonly batches: { readonly packed: PackedBatch; readonly entries: number }[] = [];
  private readonly faults: FaultLog;
  private readonly backoff = new Backoff(SECOND, 10 * SECOND);
  private bytes = 0;
  private written = 0;
  private waiters: { readonly written: number; readonly resolve: () => void }[] = [];
  private gap: { readonly since: number; readonly reason: string; entries: number } | undefined;
  private lastKept: number | undefined;
  private retry: Timer | undefined;
  private isWriting = false;
  private isStopped = false;

  constructor(private readonly parts: BacklogParts) {
    this.faults = new FaultLog(parts.logger, parts.clock);
  }

  /** The number of entries. */
  get waiting(): number {
    return this.batches.reduce((sum, { entries }) => sum + entries, 0);
  }

  add(batch: Batch): void {
    if (!this.gap && this.bytes < MOST_WAITING_BYTES) this.keep(batch);
    else {
      const reason = this.problem ?? 'The disk is too slow for the record';
      this.gap ??= { since: this.lastKept ?? batch.time, reason, entries: 0 };
      this.gap.entries += batch.entries.length;
      this.lost += batch.entries.length;
      this.faults.report('lost', `The record has no room for more that waits, and will have a gap. ${reason}`);
    }
    if (!this.retry) void this.work();
  }

  /** Resolves when what it holds now is written, or an attempt has failed. */
  flush(): Promise<void> {
    if (this.batches.length === 0) return Promise.resolve();
    return new Promise((resolve) => {
      // A gap is written together with the batch that ends it.
      this.waiters.push({ written: this.written + this.batches.length + (this.gap ? 1 : 0), resolve });
      void this.work();
    });
  }

  stop(): void {
    this.isStopped = true;
    this.retry?.cancel();
    const unwritten = countOf(this.waiting + (this.gap?.entries ?? 0), 'entry', 'entries');
    if (this.batches.length > 0)
      this.parts.logger.error(`The record ends with a gap: ${unwritten} could not be written`);
  }

  private keep(batch: Batch): void {
    const json = JSON.stringify(batch);
    // The copy lets go of zlib's larger buffer.
    const packed = this.bytes < DEFLATED_FROM_BYTES ? json : Uint8Array.from(deflateRawSync(json, { level: 1 }));
    this.batches.push({ packed, entries: batch.entries.length });
    this.bytes += packed.length;
    this.lastKept = batch.time;
  }

  private async work(): Promise<void> {
    if (this.isWriting || this.isStopped) return;
    this.isWriting = true;
    this.retry?.cancel();
    this.retry = undefined;
    try {
      while (this.batches.length > 0) {
        const some = this.batches.slice(0, MOST_BATCHES_AT_ONCE).map(({ packed }) => packed);
        await this.parts.write(some);
        for (const { packed } of this.batches.splice(0, some.length)) this.bytes -= packed.length;
        this.written += some.length;
        this.succeed();
      }
    } catch (error) {
      this.fail(reasonOf(error));
    }
    this.isWriting = false;
  }

  private succeed(): void {
    this.problem = undefined;
    this.backoff.reset();
    this.faults.resolve('write', 'The record is written again');
    if (this.batches.length === 0) this.endGap();
    this.wake(this.written);
  }

  private fail(problem: string): void {
    this.problem = problem;
    this.wake(Infinity);
    if (this.isStopped) return;
    this.faults.report('write', `${problem.replace(/\.$/, '')}. The house runs on, and the recorder keeps trying.`);
    this.retry = this.parts.clock.after(this.backoff.next(), () => void this.work());
  }

  private endGap(): void {
    const { gap } = this;
    if (!gap) return;
    const entries = this.parts.afterGap();
    const until = this.parts.clock.now();
    const detail = `${countOf(gap.entries, 'entry was', 'entries were')} lost. ${gap.reason}`;
    this.gap = undefined;
    this.faults.resolve('lost');
    this.keep({ time: until, entries: [['event', { time: gap.since, kind: 'gap', detail, until }], ...entries] });
  }

  private wake(written: number): void {
    for (const waiter of this.waiters) if (waiter.written <= written) waiter.resolve();
    this.waiters = this.waiters.filter((waiter) => waiter.written > written);
  }
}
