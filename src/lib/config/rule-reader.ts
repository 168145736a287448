import { quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import type { DatapointType } from '../datapoints/datapoint-type';
import type { XmlElement } from '../xml/element';
import type { Facts, RuleControl, RuleNode } from './facts';
import { parseLiteral } from './literal';
import type { ActionNode, ConditionNode, Literal, ObjectConfig, References, Template } from './model';
import type { ServicesConfig } from './services-model';
import type { Tag } from './tag';
import { parseTemplate } from './template';

/** One type of condition or action. `read` turns its element into a plan that the engine can follow. */
export interface Kind<Plan, C, A> {
  readonly type: string;
  /** It runs code, sends a message or switches a rule. */
  readonly needsTrust?: boolean;
  readonly facts?: Facts;
  read(tag: Tag, reader: RuleReader<C, A>): Plan;
}

/** The conditions and actions that exist. The engine has the tables and hands them down. */
export interface Grammar<C, A> {
  readonly conditions: ReadonlyMap<string, Kind<C, C, A>>;
  readonly actions: ReadonlyMap<string, Kind<A, C, A>>;
  /** The plan for a condition with `for`. */
  lasting?(condition: ConditionNode<C>, duration: number): C;
}

/** What a rule can refer to. */
export interface Surroundings {
  readonly objects: ReadonlyMap<string, ObjectConfig>;
  /** Objects that exist but could not be read. They have had their error. */
  readonly brokenObjects?: ReadonlySet<string>;
  readonly services: ServicesConfig;
}

export interface TypeDemand {
  /** Completes "it must be …". */
  readonly description: string;
  accepts(type: DatapointType): boolean;
}

const NO_FACTS: Facts = {};
const LASTING: Facts = { isLasting: true, isExternal: true };

/** Reads the conditions and actions of one rule or request, and collects what they refer to. */
export class RuleReader<C, A> {
  readonly triggers: string[] = [];
  hasTrigger = false;
  private readonly objects = new Map<string, DatapointType>();
  private readonly ports: string[] = [];
  private readonly rules: XmlElement[] = [];
  private readonly scripts: XmlElement[] = [];
  private readonly writes: string[] = [];
  private needsTrust = false;
  /** What is known so far of the condition or action that is being read. */
  private current: { facts: Facts; readonly children: RuleNode[] } = { facts: NO_FACTS, children: [] };
  /** That of the action that is being read, which the actions inside it inherit. */
  private catchUp: number | undefined;
  /** Whom a trigger would wake: the rule, an action that can be stopped, or nobody. */
  private triggerWakes: 'rule' | 'action' | 'nobody' = 'rule';

  constructor(
    private readonly grammar: Grammar<C, A>,
    private readonly surroundings: Surroundings,
  ) {}

  get services(): ServicesConfig {
    return this.surroundings.services;
  }

  get references(): References {
    const { objects, ports, rules, scripts, needsTrust } = this;
    return { objects, ports, rules, scripts, needsTrust };
  }

  condition(tag: Tag): ConditionNode<C> | undefined {
    const kind = this.kindOf(tag, this.grammar.conditions, 'condition');
    if (!kind) return undefined;
    const { plan, facts, children } = this.readKind(kind, tag);
    const node: ConditionNode<C> = { xml: tag.xml, role: 'condition', type: kind.type, facts, children, plan };
    const duration = tag.leniently(() => tag.duration('for'));
    if (!duration || !this.grammar.lasting) return this.adopt(node);
    if (facts.isPulse) tag.warn('this condition is true only for an instant, so with "for" it never is', 'for');
    return this.adopt({
      ...node,
      type: 'for',
      facts: LASTING,
      children: [node],
      plan: this.grammar.lasting(node, duration),
    });
  }

  /** Adds to the facts of the condition or action that is being read. */
  declare(facts: Facts): void {
    this.current.facts = Object.assign({}, this.current.facts, facts);
  }

  /** The one condition inside `parent`. */
  onlyCondition(parent: Tag, name = 'condition'): ConditionNode<C> | undefined {
    const [first, ...others] = parent.children(name);
    for (const other of others) {
      other.warn(`only the first <${name}> counts`, undefined, 'Put both inside <condition type="and"> or "or".');
      other.skip();
    }
    if (!first) parent.error(`<${parent.xml.name}> needs a <${name}>`);
    return first && this.condition(first);
  }

  /** A condition that belongs to an action, and so never makes the rule evaluate. */
  conditionOfAction(parent: Tag, name: string, { triggers }: { triggers: boolean }): ConditionNode<C> | undefined {
    this.triggerWakes = triggers ? 'action' : 'nobody';
    const condition = this.onlyCondition(parent, name);
    this.triggerWakes = 'rule';
    return condition;
  }

  action(tag: Tag): ActionNode<A> | undefined {
    const kind = this.kindOf(tag, this.grammar.actions, 'action');
    if (!kind) return undefined;
    const delay = tag.duration('delay') ?? 0;
    const random = this.random(tag);
    const earlierWrites = this.writes.length;
    const outerCatchUp = this.catchUp;
    const isAlways = tag.text('catch-up')?.trim().toLowerCase() === 'always';
    const catchUp = (this.catchUp = isAlways ? Infinity : (tag.duration('catch-up') ?? outerCatchUp));
    const { plan, facts, children } = this.readKind(kind, tag);
    this.catchUp = outerCatchUp;
    const writes = this.writes.slice(earlierWrites);
    return this.adopt({
      xml: tag.xml,
      role: 'action',
      type: kind.type,
      facts,
      children,
      delay,
      random,
      catchUp,
      plan,
      writes,
    });
  }

  actions(parent: Tag): ActionNode<A>[] {
    const actions = parent.children('action').map((tag) => this.action(tag));
    return actions.filter((action) => action !== undefined);
  }

  /** The `random` attribute, in milliseconds. */
  random(tag: Tag): number | undefined {
    return tag.leniently(() => tag.duration('random'));
  }

  /** Whether the condition has `trigger="true"`. `ids` are the objects that it watches. */
  trigger(tag: Tag, ...ids: string[]): boolean {
    this.declare({ tests: ids });
    return tag.flag('trigger') && this.alwaysTrigger(tag, ...ids);
  }

  alwaysTrigger(tag: Tag, ...ids: string[]): boolean {
    if (this.triggerWakes === 'nobody') {
      tag.warn('a trigger has no effect inside an action', 'trigger');
      return false;
    }
    if (this.triggerWakes === 'rule') {
      this.hasTrigger = true;
      this.triggers.push(...ids);
    }
    this.declare({ isTrigger: true });
    return true;
  }

  /** The id in a required attribute. */
  object(tag: Tag, attribute: string, demand?: TypeDemand): string {
    const id = tag.required(attribute);
    if (id !== '') this.use(id, tag, attribute, demand);
    return id;
  }

  optionalObject(tag: Tag, attribute: string, demand?: TypeDemand): string | undefined {
    return tag.text(attribute) === undefined ? undefined : this.object(tag, attribute, demand);
  }

  /** The id of an object that an action sets. */
  target(tag: Tag, attribute: string, demand?: TypeDemand): string {
    const id = this.object(tag, attribute, demand);
    this.writes.push(id);
    return id;
  }

  /** Undefined after an error. */
  typeOf(id: string): DatapointType | undefined {
    return this.objects.get(id);
  }

  /** The `value` attribute, as a value of the object. */
  literal(tag: Tag, id: string): Literal {
    const text = tag.raw('value') ?? '';
    const type = this.typeOf(id);
    if (text === '' && type && type.kind !== 'text') {
      tag.missing('value');
      return { text, datum: undefined };
    }
    const literal = tag.attempt('value', () => type && parseLiteral(type, text)) ?? { text, datum: undefined };
    // A time's text would lose a weekday.
    const hasWeekday = type?.kind === 'time' && !/^[\d:]+$/.test(text);
    if (type && literal.datum !== undefined && !hasWeekday) tag.respell('value', type.format(literal.datum));
    return literal;
  }

  /** An attribute, or else the element's text. `${id}` means something only with `variables`. */
  template(tag: Tag, attribute: string | undefined, { variables }: { variables: boolean }): Template {
    const text = attribute === undefined ? tag.content : (tag.raw(attribute) ?? '');
    const template = parseTemplate(text);
    for (const part of template) {
      if (typeof part === 'string') continue;
      if (variables) this.use(part.id, tag, attribute);
      else if (this.surroundings.objects.has(part.id))
        this.declare({ unfilled: this.current.facts.unfilled ?? part.id });
    }
    return variables ? template : [text];
  }

  port(tag: Tag): string {
    const id = tag.required('ioport');
    const { ioports } = this.services;
    if (id !== '' && !ioports.has(id))
      tag.error(`unknown ioport ${quote(id)}`, 'ioport', didYouMean(id, ioports.keys()));
    this.ports.push(id);
    return id;
  }

  /** Whether that rule exists shows only once all are read. */
  ruleId(tag: Tag, how: RuleControl): string {
    const rule = tag.required('rule-id');
    this.rules.push(tag.xml);
    this.declare({ controls: { rule, how } });
    return rule;
  }

  script(tag: Tag): string {
    this.scripts.push(tag.xml);
    return tag.content;
  }

  private readKind<Plan>(kind: Kind<Plan, C, A>, tag: Tag): { plan: Plan } & Pick<RuleNode, 'facts' | 'children'> {
    const parent = this.current;
    this.current = { facts: kind.facts ?? NO_FACTS, children: [] };
    const plan = kind.read(tag, this);
    const { facts, children } = this.current;
    this.current = parent;
    return { plan, facts, children };
  }

  /** Makes the node a child of the one that is being read. */
  private adopt<Node extends RuleNode>(node: Node): Node {
    this.current.children.push(node);
    return node;
  }

  private use(id: string, tag: Tag, attribute: string | undefined, demand?: TypeDemand): void {
    const { objects, brokenObjects } = this.surroundings;
    const type = objects.get(id)?.type;
    if (!type) {
      if (!brokenObjects?.has(id)) tag.error(`unknown object ${quote(id)}`, attribute, tag.suggest(id, objects.keys()));
    } else if (demand && !demand.accepts(type)) {
      tag.error(`${quote(id)} has type ${type.id}, and here it must be ${demand.description}`, attribute);
    } else this.objects.set(id, type);
  }

  private kindOf<K extends Kind<unknown, C, A>>(tag: Tag, kinds: ReadonlyMap<string, K>, what: string): K | undefined {
    const type = tag.required('type');
    const kind = kinds.get(type) ?? kinds.get(type.trim().toLowerCase());
    if (kind?.needsTrust) this.needsTrust = true;
    if (kind) return kind;
    const hint = didYouMean(type, kinds.keys()) ?? `The types are ${[...kinds.keys()].join(', ')}.`;
    if (type !== '') tag.error(`unknown ${what} type ${quote(type)}`, 'type', hint);
    tag.skip();
    return undefined;
  }
}
