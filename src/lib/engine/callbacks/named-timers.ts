import { KnxError, quote } from '../../base/errors';
import { RecentMap } from '../../base/recent-map';
import { afterDelay, bounded, type Cause, COMMAND, explain } from '../cause';
import type { House } from '../house';
import { asEntry, type NamedTimer, restoredCause, stepsToSave } from '../journal-state';
import type { PendingAction } from '../reports';
import { fellDue } from '../schedule/durable-timer';
import type { CallQueue } from './call-queue';
import { type Declaration, shortPlace } from './declaration';
import type { JournalFolder } from './journal-folder';

const MOST_TIMERS = 10_000;
const REMEMBERED_ENDS = 1000;

/** One timer of a file has a wait of its own for each key. */
export interface TimerId {
  readonly timer: string;
  readonly key?: string | undefined;
}

interface Wait extends TimerId {
  readonly clock: NamedTimer;
  readonly cause: Cause;
}

/** What `timer()` gives a callback file. */
export class NamedTimers {
  private readonly waits = new Map<string, Wait>();
  private readonly ended = new RecentMap<string, true>(REMEMBERED_ENDS);
  private declarations = new Map<string, Declaration>();

  constructor(
    private readonly house: House,
    private readonly folder: JournalFolder,
    private readonly calls: CallQueue,
  ) {
    this.restore();
  }

  /** Takes up the waits in the journal, but for those that this run has started or ended. They go on after `begin`. */
  restore(): void {
    const { folder } = this;
    for (const tag of folder.keys()) {
      if (this.waits.has(tag)) continue;
      const clock = folder.timer(tag);
      const { timer, key, why } = asEntry(clock.data) ?? {};
      if (typeof timer !== 'string' || this.ended.get(tag)) folder.delete(tag);
      else this.follow({ timer, key: typeof key === 'string' ? key : undefined, clock, cause: restoredCause(why) });
    }
  }

  declare(declarations: readonly Declaration[]): void {
    this.declarations = new Map(declarations.map((declaration) => [declaration.subject as string, declaration]));
    for (const wait of this.waits.values())
      if (!this.declarations.has(wait.timer)) this.drop(wait, 'the file no longer declares it');
  }

  begin(): void {
    for (const { clock } of this.waits.values()) if (clock.isRestored) clock.resume();
  }

  start({ timer, key }: TimerId, milliseconds: number, cause: Cause): void {
    const tag = tagOf({ timer, key });
    if (!this.waits.has(tag) && this.waits.size >= MOST_TIMERS)
      throw new KnxError('limit', `${MOST_TIMERS} timers are waiting, which is the limit`);
    this.calls.withdraw(tag);
    const clock = this.waits.get(tag)?.clock ?? this.folder.timer(tag);
    this.follow({ timer, key, clock, cause: bounded(cause) });
    if (this.house.journalState.isKept) clock.data = { timer, key, why: stepsToSave(cause) };
    // Without any pause, a timer that starts itself would keep the whole house waiting.
    clock.start(Math.max(1, milliseconds));
  }

  /** Also takes back a call that is due but has not started: an earlier call may be the one that cancels. */
  cancel(id: TimerId): void {
    this.calls.withdraw(tagOf(id));
    this.forget(id);
  }

  remaining(id: TimerId): number | undefined {
    const wait = this.waits.get(tagOf(id));
    return wait && Math.max(0, Math.round(wait.clock.left));
  }

  pending(): PendingAction[] {
    return Array.from(this.waits.values(), (wait) => {
      const declaration = this.declarations.get(wait.timer);
      return {
        rule: declaration && shortPlace(declaration),
        action: describe(wait),
        due: wait.clock.due,
        because: explain(wait.cause),
      };
    });
  }

  suspend(): void {
    for (const { clock } of this.waits.values()) clock.suspend();
  }

  private follow(wait: Wait): void {
    this.waits.set(tagOf(wait), wait);
    wait.clock.onDue = (lateness) => this.ring(wait, lateness);
  }

  private ring(wait: Wait, lateness: number): void {
    const declaration = this.declarations.get(wait.timer);
    if (!declaration) this.drop(wait, 'the file does not declare it');
    else if (this.house.time.isTooLate(lateness)) this.drop(wait, fellDue(lateness));
    else {
      const name = `${describe(wait)} (${shortPlace(declaration)})`;
      const cause: Cause = {
        kind: 'rule',
        rule: name,
        list: COMMAND,
        cause: afterDelay(wait.clock.length, wait.cause),
      };
      const args: Record<string, string> = wait.key === undefined ? {} : { key: wait.key };
      // The call is in the journal before the timer leaves it.
      this.calls.post({ name, args, handler: declaration.key, tag: tagOf(wait) }, cause, { isKept: true });
      this.forget(wait);
    }
  }

  private drop(wait: Wait, reason: string): void {
    this.house.logger.warn(`The ${describe(wait)} is dropped: ${reason}`);
    this.forget(wait);
  }

  private forget(id: TimerId): void {
    this.waits.get(tagOf(id))?.clock.cancel();
    this.waits.delete(tagOf(id));
    this.ended.set(tagOf(id), true);
  }
}

function tagOf({ timer, key }: TimerId): string {
  return JSON.stringify(key === undefined ? [timer] : [timer, key]);
}

function describe({ timer, key }: TimerId): string {
  return `timer ${quote(timer)}${key === undefined ? '' : ` for ${key}`}`;
}
