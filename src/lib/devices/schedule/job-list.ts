import type { Clock } from '../../time/clock';
import type { FaultLog } from '../../log/fault-log';
import { type Job, type JobPlan, ScheduledJob } from './job';

/** The jobs of one device. They wait until it has a clock. */
export class JobList {
  private readonly jobs = new Set<ScheduledJob>();
  private clock: Clock | undefined;
  private stopFollowing: (() => void) | undefined;

  constructor(private readonly warnings: FaultLog) {}

  get all(): ScheduledJob[] {
    return [...this.jobs];
  }

  add(plan: JobPlan): Job {
    const job = new ScheduledJob(plan, this.warnings, (ended) => this.jobs.delete(ended));
    this.jobs.add(job);
    if (this.clock) job.start(this.clock);
    return job;
  }

  start(clock: Clock): void {
    this.clock = clock;
    this.stopFollowing = clock.onJump(() => {
      for (const job of this.jobs) job.followJump();
    });
    for (const job of this.jobs) job.start(clock);
  }

  cancelAll(): void {
    for (const job of this.jobs) job.cancel();
  }

  stop(): void {
    this.cancelAll();
    this.stopFollowing?.();
    this.clock = undefined;
  }
}
