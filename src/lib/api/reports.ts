import type { CommunicatorStatus } from '../engine/callbacks/communicators';
import type { Quality } from '../engine/objects/house-object';
import {
  type ObjectReport,
  type PendingAction,
  reportObject,
  reportPending,
  reportRule,
  reportUnsent,
  type RuleReport,
  type UnsentValue,
} from '../engine/reports';
import type { ClockDoubt } from '../engine/schedule/timekeeper';
import { type HealthProblem, problemsOf } from './health';
import type { ClientStatus, DaemonStatus } from './host';
import { type NoInput, type Operation, text } from './operation';
import {
  type OrPromised,
  type Remembered,
  type RememberedFiring,
  withEarlierChanges,
  withEarlierFiring,
} from './record';

export interface EngineStatus extends DaemonStatus {
  readonly counts: {
    readonly objects: number;
    readonly rules: number;
    readonly activeRules: number;
    readonly timers: number;
    readonly pendingActions: number;
  };
  /** Present only while the system's clock is behind a time that was seen before. */
  readonly clockInDoubt?: ClockDoubt;
  /** How many objects have a value of each quality. */
  readonly qualities: Readonly<Record<Quality, number>>;
  readonly unsent: readonly UnsentValue[];
  readonly clients: readonly ClientStatus[];
  readonly communicators: readonly CommunicatorStatus[];
  /** Empty while the house is healthy. */
  readonly problems: readonly HealthProblem[];
}

export const status: Operation<NoInput, EngineStatus> = {
  access: 'anyone',
  run({ api, engine }) {
    const rules = engine.rules.all;
    const qualities = { known: 0, unknown: 0, stale: 0, unsent: 0 };
    for (const { quality } of engine.objects.all) qualities[quality] += 1;
    const [daemon, communicators] = [api.host.status(), engine.communicators.status()];
    return {
      ...daemon,
      counts: {
        objects: engine.objects.size,
        rules: rules.length,
        activeRules: rules.filter(({ isActive }) => isActive).length,
        timers: rules.flatMap(({ scope }) => scope.timers).filter(({ behaviour }) => behaviour.nextRun?.()).length,
        pendingActions: engine.pendingRuns.length + engine.pendingElsewhere().length,
      },
      clockInDoubt: engine.time.doubt,
      qualities,
      unsent: engine.objects.all.flatMap((object) => reportUnsent(object) ?? []),
      clients: api.clients(),
      communicators,
      problems: problemsOf(daemon, communicators, engine.time.doubt !== undefined),
    };
  },
};

export const why: Operation<{ readonly id: string }, OrPromised<ObjectReport & Remembered>> = {
  access: 'anyone',
  input: { id: text },
  run: ({ api, engine }, { id }) => withEarlierChanges(reportObject(engine, id), api),
};

export const whyRule: Operation<{ readonly id: string }, OrPromised<RuleReport & RememberedFiring>> = {
  access: 'anyone',
  input: { id: text },
  run: ({ api, engine }, { id }) => withEarlierFiring(reportRule(engine, id), api),
};

export const pending: Operation<NoInput, PendingAction[]> = {
  access: 'anyone',
  run: ({ engine }) => reportPending(engine),
};
