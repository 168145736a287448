import { compareByBytes } from '../base/text';
import { withoutUrlSecrets } from '../bus/bus-url';
import { type Attributes, childOf, childrenOf, element, isElement, type XmlElement } from '../xml/element';
import { wrapLinknxLines, writeLinknxLines } from '../xml/write';
import { type Config, LIST_TYPES, type ObjectConfig, type RuleConfig } from './model';
import { TEXT } from './tag';

export const CONFIG_SECTIONS = ['objects', 'functions', 'rules', 'services', 'logging'] as const;
export type ConfigSection = (typeof CONFIG_SECTIONS)[number];

export interface ExportOptions {
  /** Whether passwords and tokens are shown. */
  readonly secrets: boolean;
  /** A rule's state now, which actions may have changed. */
  isActive(rule: RuleConfig): boolean;
}

/** linknx exports these even when they are not configured, and its web interface counts on that. */
const ALWAYS_EXPORTED = ['smsgateway', 'emailserver', 'knxconnection', 'exceptiondays'];
const ORDER = [
  'smsgateway',
  'emailserver',
  'xmlserver',
  'knxconnection',
  'exceptiondays',
  'location',
  'persistence',
  'ioports',
];
/** Inside `<read>` and `<config>`. */
const DEPTH = 2;
const SECRETS = ['pass', 'password', 'token'];

/** Writes a configuration as linknx would: sorted by id and in its spellings, but with unknown attributes kept. */
export class ConfigExport {
  // Web interfaces read the configuration for every page, and it seldom changes.
  private objectsText: string | undefined;
  /** Its key lists the rules that actions have switched on or off. */
  private rulesText: { readonly key: string; readonly text: string } | undefined;

  constructor(readonly config: Config) {}

  /** linknx has no functions, so its clients see that section only where there is one. */
  get sections(): ConfigSection[] {
    return CONFIG_SECTIONS.filter((name) => name !== 'functions' || childOf(this.config.xml, name));
  }

  section(name: ConfigSection, options: ExportOptions): string {
    if (name === 'objects') return (this.objectsText ??= this.objects());
    if (name === 'rules') return this.rules(options);
    const xml = this.respell(childOf(this.config.xml, name) ?? element(name));
    const complete = name === 'services' ? withAllServices(xml) : xml;
    return writeLinknxLines(options.secrets || name === 'functions' ? complete : withoutSecrets(complete), DEPTH);
  }

  object(object: ObjectConfig, more: Attributes = {}): string {
    const { attributes, content } = this.respell(object.xml);
    const type = object.type.id;
    const children = content.filter(isElement);
    const { id, gad, init, log, precision, flags } = attributes;
    const ordered = Object.assign({ type, id, gad, init, log, precision, flags }, attributes, { type }, more);
    const inner = object.caption === '' ? children : [object.caption, ...children];
    return writeLinknxLines({ name: 'object', attributes: ordered, content: inner }, DEPTH + 1);
  }

  private objects(): string {
    const texts = byId(this.config.objects).map((object) => this.object(object));
    return wrapLinknxLines('objects', texts.join(''), DEPTH);
  }

  private rules(options: ExportOptions): string {
    const switched = [...this.config.rules.values()].filter((rule) => options.isActive(rule) !== rule.active);
    const key = JSON.stringify(switched.map(({ id }) => id));
    if (this.rulesText?.key !== key) {
      const texts = byId(this.config.rules).map((rule) => this.rule(rule, options.isActive(rule)));
      this.rulesText = { key, text: wrapLinknxLines('rules', texts.join(''), DEPTH) };
    }
    return this.rulesText.text;
  }

  private rule(rule: RuleConfig, active: boolean): string {
    const lists = LIST_TYPES.filter((type) => rule.lists[type].length > 0).map((type) => {
      const actions = rule.lists[type].map(({ xml }) => this.respell(xml));
      return element('actionlist', { type: type === 'on-true' ? undefined : type }, actions);
    });
    const unknown = childrenOf(rule.xml).filter(({ name }) => name !== 'condition' && name !== 'actionlist');
    const attributes = withAttributes(rule.xml, { active: active ? undefined : 'no', init: String(rule.init) });
    const content = [this.respell(rule.condition.xml), ...lists, ...unknown];
    return writeLinknxLines({ name: 'rule', attributes, content }, DEPTH + 1);
  }

  private respell(xml: XmlElement): XmlElement {
    const spellings = this.config.respelt.get(xml);
    if (!spellings && !xml.content.some(isElement)) return xml;
    const { [TEXT]: text, ...changes } = spellings ?? {};
    return {
      name: xml.name,
      attributes: withAttributes(xml, changes),
      content: text === undefined ? xml.content.map((node) => (isElement(node) ? this.respell(node) : node)) : [text],
    };
  }
}

/** V8 would give each spread copy a shape of its own, which takes megabytes in a large house. */
function withAttributes({ attributes }: XmlElement, changes: Attributes): Attributes {
  return Object.assign({}, attributes, changes);
}

function byId<T extends { readonly id: string }>(items: ReadonlyMap<string, T>): T[] {
  return [...items.values()].sort((a, b) => compareByBytes(a.id, b.id));
}

function withAllServices(services: XmlElement): XmlElement {
  const usual = ORDER.flatMap(
    (name) => childOf(services, name) ?? (ALWAYS_EXPORTED.includes(name) ? element(name) : []),
  );
  const others = childrenOf(services).filter(({ name }) => !ORDER.includes(name));
  return { ...services, content: [...usual, ...others] };
}

/** A misspelt keyring-password is a secret too. */
function isSecret(attribute: string): boolean {
  return SECRETS.includes(attribute) || /^keyring./i.test(attribute);
}

/** The passwords and tokens in an element's attributes, and in those of all below it. */
export function secretsIn(xml: XmlElement): string[] {
  const own = Object.entries(xml.attributes).flatMap(([name, value = '']) =>
    isSecret(name) ? value : (/\/\/[^/\s:]*:([^/\s]*)@/.exec(value)?.[1] ?? []),
  );
  return own.concat(childrenOf(xml).flatMap(secretsIn));
}

function withoutSecrets(xml: XmlElement): XmlElement {
  const isBus = (name: string): boolean => xml.name === 'knxconnection' && name === 'url';
  const attributes: Attributes = Object.fromEntries(
    Object.entries(xml.attributes)
      .filter(([name]) => !isSecret(name))
      .map(([name, value]) => [
        name,
        isBus(name) ? withoutUrlSecrets(value ?? '') : value?.replace(/\/\/[^/\s]*@/g, '//'),
      ]),
  );
  return { name: xml.name, attributes, content: childrenOf(xml).map(withoutSecrets) };
}
