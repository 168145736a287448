import type { Clock, Timer } from '../../time/clock';
import { SECOND } from '../../time/duration';
import { KnxError } from '../../base/errors';
import type { BusHub } from '../hub';
import { ManagementSession } from './session';

const MOST_JOBS = 16;
const FOLLOW_TIME = 250;
/** Whoever started it has then been killed. */
const ABANDONED_AFTER = 5 * SECOND;

export type Procedure = (session: ManagementSession, onProgress: (fraction: number) => void) => Promise<unknown>;

export interface JobState {
  /** From 0 to 1. */
  readonly progress: number;
  /** Present at the end. */
  readonly result?: unknown;
}

interface Job {
  readonly controller: AbortController;
  readonly result: Promise<unknown>;
  progress: number;
  watchdog?: Timer;
}

/** Runs procedures one after another: they share our address, and a device could not tell them apart. */
export class Jobs {
  private readonly byId = new Map<number, Job>();
  private lastId = 0;
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly hub: BusHub,
    private readonly clock: Clock,
  ) {
    hub.beforeClosing(() => {
      for (const { watchdog } of this.byId.values()) watchdog?.cancel();
    });
  }

  start(procedure: Procedure): number {
    if (this.byId.size >= MOST_JOBS) throw new KnxError('limit', `${MOST_JOBS} diagnoses are waiting already`);
    const controller = new AbortController();
    const run = (session: ManagementSession): Promise<unknown> =>
      procedure(session, (fraction) => (job.progress = fraction));
    const result = this.last.then(() => ManagementSession.run(this.hub, this.clock, controller.signal, run));
    const job: Job = { controller, result, progress: 0 };
    this.last = result.catch(() => undefined);
    this.byId.set(++this.lastId, job);
    this.keepAlive(this.lastId, job);
    return this.lastId;
  }

  async follow(id: number): Promise<JobState> {
    const job = this.byId.get(id);
    if (!job) throw new KnxError('timeout', 'The diagnosis was cancelled, because nobody followed it for some seconds');
    this.keepAlive(id, job);
    const ended = await this.endWithin(job, FOLLOW_TIME);
    if (!ended) return { progress: job.progress };
    this.remove(id);
    return { progress: 1, result: await job.result };
  }

  async cancel(id: number): Promise<void> {
    const job = this.remove(id);
    job?.controller.abort();
    // One that is still waiting for its turn has nothing to close.
    if (job) await this.endWithin(job, 2 * SECOND);
  }

  private endWithin({ result }: Job, milliseconds: number): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = this.clock.after(milliseconds, () => resolve(false));
      const end = (): void => {
        timer.cancel();
        resolve(true);
      };
      result.then(end, end);
    });
  }

  private keepAlive(id: number, job: Job): void {
    job.watchdog?.cancel();
    job.watchdog = this.clock.after(ABANDONED_AFTER, () => void this.cancel(id));
  }

  private remove(id: number): Job | undefined {
    const job = this.byId.get(id);
    job?.watchdog?.cancel();
    this.byId.delete(id);
    return job;
  }
}
