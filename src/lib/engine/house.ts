import type { Clock } from '../time/clock';
import type { FaultLog } from '../log/fault-log';
import type { Listeners } from '../base/listeners';
import type { Randomness } from '../base/random';
import type { Logger } from '../log/logger';
import type { Communicators } from './callbacks/communicators';
import type { Firing } from './cause';
import type { Effects } from './effects';
import type { LoopGuard } from './rules/loop-guard';
import type { ObjectTable } from './objects/object-table';
import type { RuleBook } from './rules/rule-book';
import type { Runner } from './runner';
import type { Calendar } from './schedule/calendar';
import type { Timekeeper } from './schedule/timekeeper';
import type { JournalState } from './journal-state';

/** The parts of one engine, as its rules, conditions and actions see them. */
export interface House {
  /** Its callbacks run inside a turn of the runner. */
  readonly clock: Clock;
  readonly logger: Logger;
  readonly faults: FaultLog;
  readonly randomness: Randomness;
  readonly effects: Effects;
  readonly objects: ObjectTable;
  readonly rules: RuleBook;
  readonly runner: Runner;
  readonly loops: LoopGuard;
  readonly communicators: Communicators;
  readonly calendar: Calendar;
  /** Judges the system's clock, for all timers. */
  readonly time: Timekeeper;
  readonly journalState: JournalState;
  /** A port's data, or without data the news that it has connected. */
  readonly portEvents: Listeners<[port: string, data?: Uint8Array]>;
  readonly firings: Listeners<[Firing]>;
  /** False in a one-shot command, which starts no timers. */
  readonly keepsTime: boolean;
}
