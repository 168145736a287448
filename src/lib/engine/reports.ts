import { rulesControlledBy } from '../config/facts';
import type { RuleMode } from '../config/model';
import type { Value } from '../datapoints/datapoint-type';
import type { ActionRun } from './actions/action-run';
import { type CauseStep, explain } from './cause';
import type { Condition } from './conditions/condition';
import type { Engine } from './engine';
import type { HouseObject, Quality } from './objects/house-object';
import type { Rule } from './rules/rule';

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
  /** Why its telegram was given up, if it was. */
  readonly notSent?: string;
  /** From the direct cause back to the origin. */
  readonly because: readonly CauseStep[];
}

/** A value that was written, and has not reached the bus. */
export interface UnsentValue {
  readonly id: string;
  readonly text: string;
  /** Why its telegram was given up. Absent while that waits. */
  readonly problem?: string;
}

export interface ObjectReport {
  readonly id: string;
  readonly type: string;
  readonly value: Value;
  readonly text: string;
  readonly quality: Quality;
  readonly unsent?: UnsentValue;
  /** The last write, if it changed nothing and went out all the same. */
  readonly sentAgain?: { readonly time: number; readonly because: readonly CauseStep[] };
  /** Where the value comes from. `assumed` is the type's zero, which nobody has confirmed. */
  readonly origin: 'change' | 'init' | 'storage' | 'assumed';
  /** Newest first. */
  readonly changes: readonly PastChange[];
  readonly pending: readonly PendingAction[];
  /** The rules with an action that can set it. */
  readonly setBy: readonly string[];
  /** The rules that its changes make evaluate. */
  readonly triggers: readonly string[];
}

export interface ConditionReport {
  readonly type: string;
  readonly text: string;
  readonly trigger: boolean;
  /** Absent if the last evaluation did not reach it, or there has been none. */
  readonly result?: boolean;
  readonly observed?: string;
  /** The values of its objects, where `observed` does not tell them: `Door is open`. */
  readonly current?: string;
  /** Changes of its objects since the last evaluation that started none, because they are no trigger. */
  readonly unheeded: readonly { readonly id: string; readonly text: string; readonly time: number }[];
  readonly nextRun?: number;
  readonly parts: readonly ConditionReport[];
}

export interface RuleReport {
  readonly id: string;
  readonly description?: string;
  readonly active: boolean;
  /** It differs from `active` after a set-rule-active action. */
  readonly activeInFile: boolean;
  readonly state: boolean;
  readonly hasTrigger: boolean;
  /** The objects among its triggers. */
  readonly triggers: readonly string[];
  /** The rules that evaluate it or start its lists. */
  readonly startedBy: readonly string[];
  /** Whether the last evaluation changed its state, which is what starts an `on-` list. */
  readonly wasEdge: boolean;
  readonly mode?: RuleMode;
  /** Whether the last evaluation started nothing, because the mode is `single` and earlier actions were pending. */
  readonly wasIgnored?: boolean;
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

export function reportUnsent({ id, text, quality, delivery }: HouseObject): UnsentValue | undefined {
  return quality === 'unsent' ? { id, text, problem: delivery?.error?.why } : undefined;
}

export function reportObject(engine: Engine, id: string): ObjectReport {
  const object = engine.objects.get(id);
  const { type, quality, delivery } = object;
  const repeatedAt = delivery?.hasChange ? undefined : delivery?.repeatedAt;
  const changes = object.changes.map(({ time, datum, cause, notSent }) => {
    return { time, value: type.toValue(datum), text: type.format(datum), notSent, because: explain(cause) };
  });
  // A value whose telegram waited through a restart comes from the journal.
  const isKept = object.config.init === 'persist' || delivery?.cause.kind === 'summary';
  const initial = object.isAssumed ? 'assumed' : isKept ? 'storage' : 'init';
  return {
    id,
    type: type.id,
    value: object.value,
    text: object.text,
    quality,
    unsent: reportUnsent(object),
    sentAgain:
      delivery && repeatedAt !== undefined ? { time: repeatedAt, because: explain(delivery.cause) } : undefined,
    origin: changes.length > 0 ? 'change' : initial,
    changes,
    pending: reportRuns(
      engine.pendingRuns.filter(({ action }) => action.node.writes.includes(id)),
      engine.pendingElsewhere(id),
    ),
    setBy: engine.rules.all
      .filter(({ scope }) => scope.actions.some(({ node }) => node.writes.includes(id)))
      .map((rule) => rule.id),
    triggers: engine.rules.all.filter(({ config }) => config.triggers.includes(id)).map((rule) => rule.id),
  };
}

export function reportRule(engine: Engine, id: string): RuleReport {
  const rule = engine.rules.get(id);
  const { config, evaluator, scope, isActive, state, firedAt } = rule;
  return {
    id,
    description: config.description,
    active: isActive,
    state,
    hasTrigger: config.hasTrigger,
    activeInFile: config.active,
    triggers: [...new Set(config.triggers)],
    startedBy: engine.rules.all
      .filter((other) => rulesControlledBy([other.config], 'start', 'evaluate').has(id))
      .map((other) => other.id),
    wasEdge: rule.edgeRound === evaluator.round,
    mode: config.mode,
    wasIgnored: rule.ignoredRound === evaluator.round,
    evaluatedAt: evaluator.lastCause && evaluator.lastTime,
    because: evaluator.lastCause ? explain(evaluator.lastCause) : [],
    firedAt,
    condition: reportCondition(evaluator.root, rule, engine),
    lists: Object.entries(config.lists).flatMap(([list, actions]) => (actions.length > 0 ? list : [])),
    pending: reportRuns([...scope.pending]),
  };
}

/** All that is waiting: actions, reminders and shutters. */
export function reportPending(engine: Engine): PendingAction[] {
  return reportRuns(engine.pendingRuns, engine.pendingElsewhere());
}

function reportRuns(runs: readonly ActionRun[], others: readonly PendingAction[] = []): PendingAction[] {
  const reports = runs.map(({ action, due, cause }) => {
    return { rule: action.scope.owner.rule, action: action.description, due, because: explain(cause) };
  });
  return [...reports, ...others].sort((a, b) => (a.due ?? 0) - (b.due ?? 0));
}

function reportCondition({ node, behaviour, lastResult }: Condition, rule: Rule, engine: Engine): ConditionReport {
  const { type, facts } = node;
  const objects = facts.tests?.map((id) => engine.objects.get(id)) ?? [];
  const changes = objects.flatMap(({ changes: [last] }) => (last && last.time > rule.evaluator.lastTime ? last : []));
  const unheeded = changes.filter(({ object }) => !rule.config.triggers.includes(object.id));
  const untold = lastResult === undefined ? objects : changes.map(({ object }) => object);
  return {
    type,
    text: behaviour.describe(),
    trigger: facts.isTrigger ?? false,
    result: lastResult,
    observed: lastResult === undefined ? undefined : behaviour.observed?.(),
    current:
      untold.map((object) => `${object.id} is ${object.isAssumed ? 'unknown' : object.text}`).join(', ') || undefined,
    unheeded: unheeded.map(({ object, time }) => ({ id: object.id, text: object.text, time })),
    nextRun: behaviour.nextRun?.(),
    parts: behaviour.parts?.map((part) => reportCondition(part, rule, engine)) ?? [],
  };
}
