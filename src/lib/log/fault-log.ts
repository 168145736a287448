import type { Clock } from '../time/clock';
import { HOUR } from '../time/duration';
import type { Logger, LogLevel } from './logger';

const REMIND_AFTER = HOUR;
const MOST_FAULTS = 1000;

/** Logs a fault that keeps happening once, then once an hour with a count, so that it never floods an SD card. */
export class FaultLog {
  private readonly faults = new Map<string, { loggedAt: number; unlogged: number }>();

  constructor(
    private readonly logger: Logger,
    private readonly clock: Pick<Clock, 'steady'>,
    private readonly level: LogLevel = 'error',
  ) {}

  /** Reports with the same `key` count as one fault, whatever their messages. */
  report(key: string, message: string): void {
    const now = this.clock.steady();
    const known = this.faults.get(key);
    if (known && now - known.loggedAt < REMIND_AFTER) {
      known.unlogged += 1;
      return;
    }
    if (this.faults.size >= MOST_FAULTS) this.faults.clear();
    this.faults.set(key, { loggedAt: now, unlogged: 0 });
    this.logger.log(this.level, message + repeats(known?.unlogged));
  }

  /** Ends a fault, so that it is logged again if it returns. `message` is logged only if there was one. */
  resolve(key: string, message?: string): void {
    const known = this.faults.get(key);
    if (!known) return;
    this.faults.delete(key);
    if (message !== undefined) this.logger.notice(message + repeats(known.unlogged));
  }
}

function repeats(count = 0): string {
  return count === 0 ? '' : ` (${count} more ${count === 1 ? 'failure was' : 'failures were'} not logged)`;
}
