import { KnxError, quote } from '../base/errors';
import { LIMITS } from '../base/limits';
import type { References } from '../config/model';
import { parseActions } from '../config/parse-actions';
import { type LooseActions, readLooseActions } from '../config/read-rule';
import type { ActionPlan } from '../engine/actions/action';
import type { Engine } from '../engine/engine';
import { andThen, type Eventually, Later, toPromise } from '../engine/eventually';
import { GRAMMAR } from '../engine/grammar';
import { Receipt } from '../engine/objects/receipt';
import type { Rule } from '../engine/rules/rule';
import { SECOND } from '../time/duration';
import { element, isElement, type XmlElement, type XmlNode } from '../xml/element';
import { type Context, flag, number, type Operation, optional, text } from './operation';

export interface ExecuteInput {
  /** `<action>` and `<rule-actions>` elements, or their text. */
  readonly actions: string | readonly XmlElement[];
  /** How many milliseconds to wait for them. Without it, until they are done. */
  readonly timeout?: number;
  /** The timeout ends the actions too, as linknx's does. */
  readonly abandon?: boolean;
  /** Waits for their telegrams too, and fails with a `connection` error if one is given up. */
  readonly wait?: boolean;
}

export type ExecuteOutcome = 'success' | 'timeout';

interface Plan {
  readonly lists: readonly { readonly rule: Rule; readonly result: boolean }[];
  readonly loose: LooseActions<ActionPlan>;
}

/** For the telegrams of actions that were done in time. */
const SHORTEST_WAIT = SECOND;

/** So that checking a caller's trust and running read the actions only once. */
const plans = new WeakMap<ExecuteInput, Plan>();

/** Gives a promise only with `wait`, or if Lua has to be loaded first. */
export const execute: Operation<ExecuteInput, Eventually<ExecuteOutcome> | Promise<Eventually<ExecuteOutcome>>> = {
  access({ engine }, input) {
    const plan = readPlan(input, engine);
    const references = [plan.loose.references, ...plan.lists.map(({ rule }) => rule.config.references)];
    if (needsTrust(references, engine))
      return { trusted: 'An action that runs code, sends a message or switches a rule' };
    plans.set(input, plan);
    return undefined;
  },
  input: { actions: text, timeout: optional(number), wait: optional(flag) },
  run(context, input) {
    const { api, engine } = context;
    const plan = plans.get(input) ?? readPlan(input, engine);
    plans.delete(input);
    const loading = api.prepare(plan.loose.references);
    const begin = input.wait ? startAndDeliver : start;
    return loading?.then(() => begin(context, plan, input)) ?? begin(context, plan, input);
  },
};

function start(
  { engine, caller }: Context,
  plan: Plan,
  { timeout, abandon }: ExecuteInput,
): Eventually<ExecuteOutcome> {
  const { cause } = caller;
  engine.turn(() => {
    for (const { rule, result } of plan.lists) rule.startLists(result, cause);
  });
  const done = andThen(engine.execute(plan.loose, cause), (): ExecuteOutcome => 'success');
  if (timeout === undefined || !(done instanceof Later)) return done;
  const outcome = new Later<ExecuteOutcome>();
  const timer = engine.clock.after(timeout, () => {
    outcome.resolve('timeout');
    if (abandon) engine.abandon(plan.loose);
  });
  done.whenDone(() => {
    timer.cancel();
    if (outcome.settle() === outcome) outcome.resolve('success');
  });
  return outcome;
}

async function startAndDeliver(context: Context, plan: Plan, input: ExecuteInput): Promise<ExecuteOutcome> {
  const { engine, caller } = context;
  const { clock } = engine;
  const receipt = new Receipt(caller.cause);
  const deadline = clock.steady() + (input.timeout ?? Infinity);
  const outcome = await toPromise(start({ ...context, caller: { ...caller, cause: receipt.cause } }, plan, input));
  if (outcome === 'timeout') return outcome;
  const sent = receipt.whenSent(outcome);
  if (!(sent instanceof Promise) || deadline === Infinity) return sent;
  return new Promise((resolve, reject) => {
    const timer = clock.after(Math.max(SHORTEST_WAIT, deadline - clock.steady()), () => resolve('timeout'));
    void sent.then(resolve, reject).finally(() => timer.cancel());
  });
}

function readPlan({ actions }: ExecuteInput, engine: Engine): Plan {
  requireSmall(actions);
  const all = typeof actions === 'string' ? parseActions(actions, 'the action') : actions;
  // A variable may have been written with character references.
  if (all !== actions) requireSmall(all);
  const stray = all.find(({ name }) => name !== 'action' && name !== 'rule-actions');
  if (stray) {
    throw new KnxError('usage', `Unknown execute element <${stray.name}>`, {
      hint: 'It takes action and rule-actions.',
    });
  }
  const lists = all
    .filter(({ name }) => name === 'rule-actions')
    .map(({ attributes: { id = '', list = '' } }) => {
      const rule = engine.rules.get(id);
      if (list === 'true' || list === 'false') return { rule, result: list === 'true' };
      throw new KnxError('usage', `list must be true or false, not ${quote(list)}`);
    });
  const own = all.filter(({ name }) => name === 'action');
  const loose = readLooseActions(element('execute', {}, own), GRAMMAR, engine.config);
  const named = loose.references.rules.map(({ attributes }) => engine.rules.find(attributes['rule-id'] ?? ''));
  const started = [...lists.map(({ rule }) => rule), ...named];
  // One rule may always be started, however large it is.
  if (started.slice(1).reduce((sum, rule) => sum + (rule?.scope.actions.length ?? 0), 0) > LIMITS.partsToExecute)
    throw new KnxError('limit', `The rules to start have more actions than the limit of ${LIMITS.partsToExecute}`);
  return { lists, loose };
}

/** An action takes many times its text in memory, so this comes before they are read. */
function requireSmall(actions: ExecuteInput['actions']): void {
  let parts = 0;
  const count = (node: XmlNode, part = /\$\{/g): void => {
    if (isElement(node)) {
      parts += 1;
      for (const inner of [...Object.values(node.attributes), ...node.content]) count(inner ?? '');
    } else while (parts <= LIMITS.partsToExecute && part.test(node)) parts += 1;
  };
  if (typeof actions === 'string') count(actions, /\$\{|<(?!\/)/g);
  else for (const action of actions) count(action);
  if (parts > LIMITS.partsToExecute)
    throw new KnxError(
      'limit',
      `The actions have more elements and variables than the limit of ${LIMITS.partsToExecute}`,
    );
}

/** Follows the rules that would be started or evaluated, so that a detour through one gains nothing. */
function needsTrust(start: readonly References[], engine: Engine): boolean {
  const reached = new Set(start);
  for (const references of reached) {
    if (references.needsTrust) return true;
    for (const { attributes } of references.rules) {
      const rule = attributes.type === 'cancel' ? undefined : engine.rules.find(attributes['rule-id'] ?? '');
      if (rule) reached.add(rule.config.references);
    }
  }
  return false;
}
