import { KnxError, quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import { TimeZone } from '../time/time-zone';
import { childOf, childrenOf, element, textOf, type XmlElement } from '../xml/element';
import type { EngineClient } from './engine-client';
import { matchIds } from '../base/id-patterns';
import { isLinknx } from './status';

// Times are milliseconds since 1970. What linknx does not tell is absent.

export interface RuleStatus {
  readonly id: string;
  readonly description?: string;
  readonly active: boolean;
  /** The result of its condition. */
  readonly state: boolean;
  /** Its condition on one line. */
  readonly condition?: string;
  readonly firedAt?: number;
  /** When one of its timers is next due. */
  readonly nextRun?: number;
  /** How many of its actions are waiting or running. */
  readonly pending?: number;
}

export interface TimerStatus {
  /** An `action` is one that waits for its delay, or is at work. */
  readonly kind: 'timer' | 'action';
  /** Absent for an action that a client asked for. */
  readonly rule?: string;
  readonly description: string;
  /** A timer is `open` during its window, and `inactive` while its rule is. */
  readonly state: 'waiting' | 'open' | 'running' | 'ended' | 'inactive';
  readonly nextRun?: number;
}

export interface Schedule {
  /** Sorted by id. */
  readonly rules: readonly RuleStatus[];
  /** The next one first. */
  readonly timers: readonly TimerStatus[];
}

/** The rules that the patterns mean, or all, with their timers. */
export async function readSchedule(client: EngineClient, patterns: readonly string[]): Promise<Schedule> {
  const status = await client.readElement(element('status'));
  const all = childrenOf(childOf(status, 'rules'), 'rule');
  const { rules, timers } = (await isLinknx(client))
    ? await fromLinknx(client, all)
    : await fromKnx(client, status, all);
  const inactive = new Set(rules.flatMap(({ id, active }) => (active ? [] : id)));
  const sorted = timers.toSorted((a, b) => rank(a) - rank(b));
  const firstRuns = new Map(
    sorted
      .filter(({ kind }) => kind === 'timer')
      .toReversed()
      .map(({ rule, nextRun }) => [rule, nextRun]),
  );
  const isWanted = ruleFilter(patterns, rules);
  return {
    rules: rules.filter(({ id }) => isWanted(id)).map((rule) => ({ ...rule, nextRun: firstRuns.get(rule.id) })),
    timers: sorted
      .filter(({ rule }) => isWanted(rule))
      .map((timer) =>
        timer.kind === 'timer' && inactive.has(timer.rule ?? '') ? { ...timer, state: 'inactive' } : timer,
      ),
  };
}

function rank({ state, nextRun }: TimerStatus): number {
  return nextRun ?? (state === 'running' ? 0 : Number.MAX_SAFE_INTEGER);
}

function ruleFilter(patterns: readonly string[], rules: readonly RuleStatus[]): (id?: string) => boolean {
  const ids = rules.map(({ id }) => id);
  const wanted = new Set<string | undefined>(
    patterns.flatMap((pattern) => {
      const found = matchIds(pattern, ids);
      if (found.length > 0) return found;
      throw new KnxError('no-match', `No rule matches ${quote(pattern)}`, {
        hint: didYouMean(pattern, ids) ?? '"knx list --rules" shows the rules.',
      });
    }),
  );
  return (id) => patterns.length === 0 || wanted.has(id);
}

function toRule({ attributes }: XmlElement): RuleStatus {
  const { id = '', description, active, state, summary, fired, pending } = attributes;
  return {
    id,
    description,
    active: active === 'true',
    state: state === 'true',
    condition: summary,
    firedAt: numberIn(fired),
    pending: numberIn(pending),
  };
}

function numberIn(text: string | undefined): number | undefined {
  return text === undefined ? undefined : Number(text);
}

async function fromKnx(client: EngineClient, status: XmlElement, rules: XmlElement[]): Promise<Schedule> {
  const timers = childrenOf(childOf(status, 'timers'), 'task').map(({ attributes }): TimerStatus => {
    const { owner, description = '', due, open, held } = attributes;
    // While the clock is in doubt, a timer is held and has no next run.
    const state = open === 'true' ? 'open' : due === undefined && !held ? 'ended' : 'waiting';
    return {
      kind: 'timer',
      rule: owner,
      description: description.replace(/^timer /, ''),
      state,
      nextRun: numberIn(due),
    };
  });
  const actions = (await client.query('pending')).map(({ rule, action, due }): TimerStatus => {
    return {
      kind: 'action',
      rule,
      description: action,
      state: due === undefined ? 'running' : 'waiting',
      nextRun: due,
    };
  });
  return { rules: rules.map(toRule), timers: [...timers, ...actions] };
}

/** Its status has the times and its configuration the rest, in trees of the same shape. */
async function fromLinknx(client: EngineClient, rules: XmlElement[]): Promise<Schedule> {
  const config = await client.readElement(element('config', {}, [element('rules')]));
  const written = new Map(childrenOf(childOf(config, 'rules'), 'rule').map((rule) => [rule.attributes.id, rule]));
  const timers = rules.flatMap((rule) => {
    const { id } = rule.attributes;
    const definitions = timersIn(written.get(id));
    return timersIn(rule).map(({ attributes }, index): TimerStatus => {
      const nextRun = instantIn(attributes['next-exec']);
      const description = childrenOf(definitions[index]).map(spell).join(' ');
      return { kind: 'timer', rule: id, description, state: nextRun === undefined ? 'ended' : 'waiting', nextRun };
    });
  });
  return {
    rules: rules.map((rule) => ({
      ...toRule(rule),
      description: written.get(rule.attributes.id)?.attributes.description,
    })),
    timers,
  };
}

function timersIn(parent: XmlElement | undefined): XmlElement[] {
  return childrenOf(parent, 'condition').flatMap((xml) => (xml.attributes.type === 'timer' ? xml : timersIn(xml)));
}

/** `at hour=6 min=30`, `every 1h`. */
function spell(xml: XmlElement): string {
  const settings = Object.entries(xml.attributes).map(([name, value = '']) => `${name}=${value}`);
  return [xml.name, ...settings, textOf(xml)].join(' ').trim();
}

/** linknx gives its own local time, and a day in 1970 for a timer that has no next run. */
function instantIn(text: string | undefined): number | undefined {
  return text === undefined || /^19(69|70)-/.test(text) ? undefined : TimeZone.system().parse(text);
}
