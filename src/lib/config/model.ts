import type { GroupAddress } from '../datapoints/address';
import type { DatapointType, Datum } from '../datapoints/datapoint-type';
import type { Attributes, XmlElement } from '../xml/element';
import type { RuleNode } from './facts';
import type { ByRole, FunctionType } from './function-roles';
import type { Extras, Links } from './rleibd/model';
import type { LoggingConfig } from '../log/logging-config';
import type { ServicesConfig } from './services-model';

/**
 * A whole configuration, checked and immutable. Each part keeps its XML, so that export and saving lose nothing.
 * `C` and `A` are what the grammar makes of a condition and an action.
 */
export interface Config<C = unknown, A = unknown> {
  readonly xml: XmlElement;
  /** In the order of the file, as are the rules and functions. */
  readonly objects: ReadonlyMap<string, ObjectConfig>;
  readonly rules: ReadonlyMap<string, RuleConfig<C, A>>;
  readonly functions: ReadonlyMap<string, FunctionConfig>;
  /** For each object that takes part in one of rleibd's features. Absent if none does. */
  readonly links?: ReadonlyMap<string, Links>;
  readonly services: ServicesConfig;
  readonly logging: LoggingConfig | undefined;
  /** Where linknx would export an attribute otherwise than it was written: `120` as `2m`, `EIS5` as `9.xxx`. */
  readonly respelt: WeakMap<XmlElement, Attributes>;
}

export interface ObjectFlags {
  readonly communicate: boolean;
  readonly read: boolean;
  readonly write: boolean;
  readonly transmit: boolean;
  readonly update: boolean;
  readonly readOnConnect: boolean;
  readonly stateless: boolean;
  /** In linknx's order: `crwtuis`. */
  readonly text: string;
}

/** A value written in a configuration. `now` has no datum, because it is another one each time. */
export interface Literal {
  readonly text: string;
  readonly datum: Datum | undefined;
}

export interface ObjectConfig {
  readonly xml: XmlElement;
  readonly id: string;
  readonly caption: string;
  readonly room: string | undefined;
  readonly type: DatapointType;
  /** Where it sends. */
  readonly address: GroupAddress | undefined;
  /** Further addresses that it hears. */
  readonly listeners: readonly GroupAddress[];
  /** Where it asks for its value. */
  readonly readAddress: GroupAddress | undefined;
  readonly flags: ObjectFlags;
  readonly init: 'request' | 'persist' | Literal;
  readonly log: boolean;
  /** Whether its address is known to use KNX Data Secure, so that it is of no use without a key. */
  readonly isSecure?: boolean;
  /** Absent if it has none of rleibd's attributes and children. */
  readonly extras?: Extras;
}

/** The objects of one lamp, blind, thermostat or socket. */
export interface FunctionConfig {
  readonly xml: XmlElement;
  readonly id: string;
  readonly type: FunctionType;
  readonly name: string;
  readonly room: string | undefined;
  /** An import has put it together from names or channels, and nobody has confirmed it. */
  readonly isGuessed: boolean;
  readonly objects: ByRole<ObjectConfig>;
}

export const LIST_TYPES = ['on-true', 'on-false', 'if-true', 'if-false'] as const;
export type ListType = (typeof LIST_TYPES)[number];

/** What a rule does when it fires while its earlier actions still wait or run. */
export const RULE_MODES = ['parallel', 'restart', 'single'] as const;
export type RuleMode = (typeof RULE_MODES)[number];

export interface ConditionNode<C = unknown> extends RuleNode {
  readonly plan: C;
}

export interface ActionNode<A = unknown> extends RuleNode {
  /** Milliseconds. */
  readonly delay: number;
  /** Each run waits up to this much longer. */
  readonly random?: number;
  /** How many milliseconds late it may take effect, if it or an action around it says so. `always` is infinite. */
  readonly catchUp?: number;
  readonly plan: A;
  /** The objects that it sets, with those that the actions inside it set. */
  readonly writes: readonly string[];
}

/** What a rule, or the actions of one request, depend on. */
export interface References {
  /** Every object that is named, with the type that it had. */
  readonly objects: ReadonlyMap<string, DatapointType>;
  readonly ports: readonly string[];
  /** The elements that name another rule, in `rule-id`. */
  readonly rules: readonly XmlElement[];
  /** The elements whose text is Lua. */
  readonly scripts: readonly XmlElement[];
  /** Whether it runs code, sends messages or switches rules, which only a trusted client may ask for. */
  readonly needsTrust: boolean;
}

export interface RuleConfig<C = unknown, A = unknown> {
  readonly xml: XmlElement;
  readonly id: string;
  readonly description: string | undefined;
  readonly active: boolean;
  readonly init: boolean | 'eval';
  readonly mode: RuleMode;
  readonly condition: ConditionNode<C>;
  readonly lists: Readonly<Record<ListType, readonly ActionNode<A>[]>>;
  /** The objects whose changes make the rule evaluate. */
  readonly triggers: readonly string[];
  /** Whether anything does: an object, a timer or an ioport. */
  readonly hasTrigger: boolean;
  readonly references: References;
}

/** Text with `${id}` in it, taken apart. */
export type Template = readonly (string | { readonly id: string })[];
