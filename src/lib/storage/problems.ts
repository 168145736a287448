import type { Clock } from '../time/clock';
import { FaultLog } from '../log/fault-log';
import type { Logger } from '../log/logger';

/** What is wrong with the storage at present, for the log and for `knx status` alike. */
export class Problems {
  private readonly current = new Map<string, string>();
  private readonly faults: FaultLog;

  constructor(logger: Logger, clock: Clock) {
    this.faults = new FaultLog(logger, clock);
  }

  get first(): string | undefined {
    return this.current.values().next().value;
  }

  /** A problem that lasts until `end` is called with its key. */
  begin(key: string, problem: string): void {
    this.current.set(key, problem);
    this.faults.report(key, problem);
  }

  end(key: string, message: string): void {
    if (this.current.delete(key)) this.faults.resolve(key, message);
  }

  /** A loss, which is over once it has happened. */
  mention(key: string, problem: string): void {
    this.faults.report(key, problem);
  }
}
