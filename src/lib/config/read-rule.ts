import { quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import type { XmlElement } from '../xml/element';
import { throwIfBroken } from './findings';
import { type ActionNode, LIST_TYPES, type ListType, type References, RULE_MODES, type RuleConfig } from './model';
import { type Grammar, RuleReader, type Surroundings } from './rule-reader';
import { type Reading, Tag } from './tag';

export function readRule<C, A>(
  xml: XmlElement,
  grammar: Grammar<C, A>,
  surroundings: Surroundings,
  reading: Reading,
): RuleConfig<C, A> | undefined {
  const tag = new Tag(xml, reading, `Rule ${quote(xml.attributes.id ?? '')}`);
  const reader = new RuleReader(grammar, surroundings);
  const id = tag.required('id');
  const description = tag.text('description');
  const active = readActive(tag);
  tag.respell('active', active ? undefined : 'no');
  const init = readInit(tag);
  const mode = tag.leniently(() => tag.choice('mode', RULE_MODES)) ?? 'parallel';
  const condition = reader.onlyCondition(tag);
  const lists: Record<ListType, ActionNode<A>[]> = { 'on-true': [], 'on-false': [], 'if-true': [], 'if-false': [] };
  for (const list of tag.children('actionlist')) {
    const type = readListType(list);
    if (type) lists[type] = lists[type].concat(reader.actions(list));
  }
  tag.finish();
  const { triggers, hasTrigger, references } = reader;
  return condition && { xml, id, description, active, init, mode, condition, lists, triggers, hasTrigger, references };
}

/** Actions that belong to no rule: those of an `<execute>` request. */
export interface LooseActions<A> {
  readonly xml: XmlElement;
  readonly actions: readonly ActionNode<A>[];
  readonly references: References;
}

/** Reads the `<action>` children of `xml`, and throws a `config` error if one is wrong. */
export function readLooseActions<C, A>(
  xml: XmlElement,
  grammar: Grammar<C, A>,
  surroundings: Surroundings,
): LooseActions<A> {
  const reading: Reading = { findings: [], respelt: new WeakMap() };
  const reader = new RuleReader(grammar, surroundings);
  const actions = reader.actions(new Tag(xml, reading, 'Action'));
  throwIfBroken(reading.findings);
  return { xml, actions, references: reader.references };
}

/** As in linknx, everything but `no`, `false` and `off` means active. */
export function readActive(tag: Tag): boolean {
  const text = tag.text('active')?.trim().toLowerCase() ?? 'yes';
  const active = !['no', 'false', 'off'].includes(text);
  if (active && !['yes', 'true', 'on', '1'].includes(text)) {
    tag.warn(`active=${quote(text)} counts as yes`, 'active', 'Write active="no" to switch the rule off.');
  }
  return active;
}

function readInit(tag: Tag): RuleConfig['init'] {
  const text = tag.text('init')?.trim().toLowerCase() ?? 'false';
  if (text === 'eval') return text;
  if (text !== 'true' && text !== 'false')
    tag.warn(`init=${quote(text)} counts as false`, 'init', 'Use false, true or eval.');
  return text === 'true';
}

function readListType(list: Tag): ListType | undefined {
  const text = list.text('type')?.trim().toLowerCase() ?? 'on-true';
  const type = LIST_TYPES.find((candidate) => candidate === text);
  if (type) return type;
  const hint = didYouMean(text, LIST_TYPES) ?? `The types are ${LIST_TYPES.join(', ')}.`;
  list.warn(`an action list of type ${quote(text)} never runs`, 'type', hint);
  list.skip();
  return undefined;
}
