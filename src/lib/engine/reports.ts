import type { Value } from '../datapoints/datapoint-type';
import type { ActionRun } from './action-run';
import { type CauseStep, explain } from './cause';
import type { Condition } from './condition';
import type { Engine } from './engine';

// What `knx why` shows, as plain data. Times are milliseconds since 1970.

export interface PendingAction {
  /** Absent for an action that a client asked for. */
  readonly rule?: string;
  readonly action: string;
  /** Absent while the action is at work, as a script or a command is. */
  readonly due?: number;
  readonly because: readonly CauseStep[];
}

export interface PastChange {
  readonly time: number;
  readonly value: Value;
  readonly text: string;
  /** From the direct cause back to the origin. */
  readonly because: readonly CauseStep[];
}

export interface ObjectReport {
  readonly id: string;
  readonly type: string;
  readonly value: Value;
  readonly text: string;
  /** Where the value comes from. `assumed` is the type's zero, which nobody has confirmed. */
  readonly origin: 'change' | 'init' | 'storage' | 'assumed';
  /** Newest first. */
  readonly changes: readonly PastChange[];
  readonly pending: readonly PendingAction[];
  /** The rules with an action that can set it. */
  readonly setBy: readonly string[];
}

export interface ConditionReport {
  readonly type: string;
  readonly text: string;
  readonly trigger: boolean;
  /** Absent if the last evaluation did not reach it, or there has been none. */
  readonly result?: boolean;
  readonly observed?: string;
  readonly nextRun?: number;
  readonly parts: readonly ConditionReport[];
}

export interface RuleReport {
  readonly id: string;
  readonly description?: string;
  readonly active: boolean;
  readonly state: boolean;
  readonly hasTrigger: boolean;
  readonly evaluatedAt?: number;
  /** Why it was last evaluated. */
  readonly because: readonly CauseStep[];
  /** When it last started an action. */
  readonly firedAt?: number;
  readonly condition: ConditionReport;
  /** The action lists that have actions, such as `on-true`. */
  readonly lists: readonly string[];
  readonly pending: readonly PendingAction[];
}

export function reportObject(engine: Engine, id: string): ObjectReport {
  const object = engine.objects.get(id);
  const { type } = object;
  const changes = object.changes.map(({ time, datum, cause }) => {
    return { time, value: type.toValue(datum), text: type.format(datum), because: explain(cause) };
  });
  const initial = object.isAssumed ? 'assumed' : object.config.init === 'persist' ? 'storage' : 'init';
  return {
    ...{ id, type: type.id, value: object.value, text: object.text },
    origin: changes.length > 0 ? 'change' : initial,
    changes,
    pending: reportRuns(engine.pendingRuns.filter(({ action }) => action.node.writes.includes(id))),
    setBy: engine.rules.all
      .filter(({ scope }) => scope.actions.some(({ node }) => node.writes.includes(id)))
      .map((rule) => rule.id),
  };
}

export function reportRule(engine: Engine, id: string): RuleReport {
  const { config, judge, scope, isActive, state, firedAt } = engine.rules.get(id);
  return {
    ...{ id, description: config.description, active: isActive, state, hasTrigger: config.hasTrigger },
    evaluatedAt: judge.lastCause && judge.lastTime,
    because: judge.lastCause ? explain(judge.lastCause) : [],
    firedAt,
    condition: reportCondition(judge.root),
    lists: Object.entries(config.lists).flatMap(([list, actions]) => (actions.length > 0 ? list : [])),
    pending: reportRuns([...scope.pending]),
  };
}

export function reportRuns(runs: readonly ActionRun[]): PendingAction[] {
  const reports = runs.map(({ action, due, cause }) => {
    return { rule: action.scope.owner.rule, action: action.behaviour.describe(), due, because: explain(cause) };
  });
  return reports.sort((a, b) => (a.due ?? 0) - (b.due ?? 0));
}

function reportCondition({ node, behaviour, lastResult }: Condition): ConditionReport {
  return {
    type: node.type,
    text: behaviour.describe(),
    trigger: node.type.startsWith('ioport') || node.xml.attributes.trigger?.trim().toLowerCase() === 'true',
    result: lastResult,
    observed: lastResult === undefined ? undefined : behaviour.observed?.(),
    nextRun: behaviour.nextRun?.(),
    parts: behaviour.parts?.map(reportCondition) ?? [],
  };
}
