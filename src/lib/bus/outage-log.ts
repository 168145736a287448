import { MINUTE, SECOND } from '../time/duration';
import { FaultLog } from '../log/fault-log';
import { Logger } from '../log/logger';
import type { BusParts } from './links/link';

/** After a link has held for this long, its next outage is news again. */
const HEALED_AFTER = MINUTE;
/** So are the first few outages of a link that holds less long: telegrams may have been missed in each. */
const LOGGED_RELAPSES = 10;

/** Logs the ups and downs of a bus. A link that flaps is logged only at first, and each outage in the log gets its end. */
export class OutageLog {
  private outages: FaultLog;
  /** The URL that the log last showed as connected, unless a failure was logged since. */
  private announced: string | undefined;
  private hasFailed = false;
  private relapses = 0;

  constructor(private readonly parts: BusParts) {
    this.outages = this.freshLog();
  }

  connected(url: string, isFailback: boolean): void {
    if (this.announced !== undefined && (!isFailback || this.announced === url)) return;
    this.announced = url;
    this.parts.logger.log(this.hasFailed ? 'notice' : 'info', `Connected to the bus at ${url}`);
  }

  lost(url: string, problem: string, uptime: number): void {
    if (uptime >= HEALED_AFTER) this.relapses = 0;
    if (uptime >= SECOND && this.relapses++ <= LOGGED_RELAPSES) this.outages = this.freshLog();
    this.outages.report(url, `Lost the bus at ${url}: ${problem}. Reconnecting.`);
  }

  refused(url: string, problem: string): void {
    this.outages.report(`${url} ${problem}`, `Cannot connect to the bus at ${url}: ${problem}`);
  }

  private freshLog(): FaultLog {
    const write = (_level: string, _topic: string, message: string): void => {
      this.announced = undefined;
      this.hasFailed = true;
      this.parts.logger.warn(message);
    };
    return new FaultLog(new Logger({ accepts: () => true, write }), this.parts.clock);
  }
}
