import type { Clock } from '../../time/clock';
import type { Memory } from '../journal-state';
import { CalendarAlarm } from './calendar-alarm';
import { DurableTimer, readWait } from './durable-timer';
import type { Timekeeper } from './timekeeper';
import type { CalendarTrigger, DelayTrigger, Trigger } from './trigger';

export interface JobOwner {
  run(): void;
  /** `predicate` goes on a sentence about the job: `never runs: …`. */
  warn(predicate: string): void;
  /** No run is left. */
  onEnd?(): void;
  /** With one, it goes on after a restart as a rule's timer does. */
  readonly memory?: Memory;
}

export interface RunningJob {
  readonly due: number | undefined;
  /** Leaves its memory as it is. */
  stop(): void;
}

/** Runs code by a trigger, on the same timers as rules. A run that was missed a moment ago may happen at once. */
export function startJob(trigger: Trigger, time: Timekeeper, owner: JobOwner): RunningJob {
  return trigger.kind === 'delay' ? startDelay(trigger, time, owner) : startCalendar(trigger, time, owner);
}

/** When it would first run, if it were started now. */
export function firstRun(trigger: Trigger, clock: Clock): number | undefined {
  return trigger.kind === 'delay' ? clock.now() + trigger.first(clock) : trigger.next(clock.now() - 1, clock.zone);
}

function startDelay(trigger: DelayTrigger, time: Timekeeper, owner: JobOwner): RunningJob {
  const timer: DurableTimer = new DurableTimer(time, {
    onDue(lateness) {
      const { period } = trigger;
      const isMissed = time.isTooLate(period === undefined ? lateness : lateness % period);
      if (isMissed) owner.warn('misses a run: it fell due while the engine was down');
      if (period !== undefined) timer.nextBeat(period);
      else {
        timer.cancel();
        owner.onEnd?.();
      }
      if (!isMissed) owner.run();
    },
    save: () => (timer.saved ? owner.memory?.set(timer.saved) : owner.memory?.clear()),
  });
  const saved = readWait(owner.memory?.saved);
  if (saved) {
    timer.restore(saved);
    timer.resume();
  } else timer.start(trigger.first(time.clock));
  return {
    get due() {
      return timer.due;
    },
    stop: () => timer.suspend(),
  };
}

function startCalendar(trigger: CalendarTrigger, time: Timekeeper, owner: JobOwner): RunningJob {
  const { clock } = time;
  const next = (instant: number): number | undefined => trigger.next(instant, clock.zone);
  const end = (): void => {
    alarm.stop();
    owner.onEnd?.();
  };
  const alarm: CalendarAlarm = new CalendarAlarm(
    time,
    {
      next,
      ring(run) {
        owner.memory?.set(alarm.saved);
        if (next(run) === undefined) end();
        owner.run();
      },
      catchUp(gap) {
        if (!gap.isJump && next(gap.since - 1) === undefined) {
          owner.warn('never runs: it has no time in the future');
          end();
          return;
        }
        alarm.catchUpOnce(gap, (_last, first) => {
          owner.warn(`misses its run at ${clock.zone.linknxTime(first)}: ${gap.reason}`);
        });
      },
      save: () => owner.memory?.set(alarm.saved),
    },
    // A job that is due in the very moment of its start runs.
    owner.memory?.saved ?? { due: time.isInDoubt ? undefined : clock.now() },
  );
  // Its owner has it in hand before it first runs.
  const starting = clock.after(0, () => alarm.start());
  return {
    get due() {
      return alarm.expected;
    },
    stop() {
      starting.cancel();
      alarm.stop();
    },
  };
}
