import { firstRun, type RunningJob, startJob } from '../engine/schedule/job';
import { Timekeeper } from '../engine/schedule/timekeeper';
import type { Trigger } from '../engine/schedule/trigger';
import type { FaultLog } from '../log/fault-log';
import type { Clock } from '../time/clock';
import { labelOf } from './definition';
import type { Guarded } from '../automation/device-runtime';

/** Something that a block has scheduled. */
export interface Job {
  /** Undefined before the device runs, and when no run is left. */
  readonly nextRun: Date | undefined;
  cancel(): void;
}

export interface JobPlan {
  readonly block: string;
  /** The name of its function; empty for an anonymous one. */
  readonly name: string;
  readonly trigger: Trigger;
  readonly handler: Guarded<[]>;
}

/** The jobs of one device. They wait until it has a clock. */
export class JobList {
  private readonly jobs = new Map<JobPlan, RunningJob | undefined>();
  private time: Timekeeper | undefined;
  private ownTime: Timekeeper | undefined;

  constructor(private readonly warnings: FaultLog) {}

  get all(): JobPlan[] {
    return [...this.jobs.keys()];
  }

  /** Before the device runs: as if it started now on `clock`. */
  nextRun(plan: JobPlan, clock: Clock): number | undefined {
    return this.jobs.get(plan)?.due ?? firstRun(plan.trigger, clock);
  }

  add(plan: JobPlan): Job {
    const { jobs } = this;
    jobs.set(plan, this.time && this.startOne(plan, this.time));
    return {
      get nextRun() {
        const due = jobs.get(plan)?.due;
        return due === undefined ? undefined : new Date(due);
      },
      cancel: () => this.cancel(plan),
    };
  }

  /** `shared` is the engine's, if the device lives beside one. */
  start(clock: Clock, shared?: Timekeeper): void {
    const time = (this.time = shared ?? (this.ownTime = new Timekeeper(clock)));
    this.ownTime?.start();
    for (const plan of this.all) this.jobs.set(plan, this.startOne(plan, time));
  }

  cancelAll(): void {
    for (const plan of this.all) this.cancel(plan);
  }

  stop(): void {
    this.cancelAll();
    this.ownTime?.stop();
    this.time = undefined;
  }

  private cancel(plan: JobPlan): void {
    this.jobs.get(plan)?.stop();
    this.jobs.delete(plan);
  }

  private startOne(plan: JobPlan, time: Timekeeper): RunningJob {
    const { block, name, trigger, handler } = plan;
    let running: Promise<unknown> | undefined;
    const warn = (predicate: string): void => {
      const subject = `${labelOf(block)}: the job ${name && `${name} `}(${trigger.description})`;
      this.warnings.report(`${subject} ${predicate.split(' ', 1).join('')}`, `${subject} ${predicate}`);
    };
    const run = (): void => {
      if (running) warn('skips a run: the one before it has not ended');
      else running = handler.run()?.then(() => (running = undefined));
    };
    return startJob(trigger, time, { run, warn, onEnd: () => this.jobs.delete(plan) });
  }
}
