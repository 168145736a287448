import { compareByBytes } from '../base/text';
import { type Attributes, childOf, childrenOf, element, isElement, type XmlElement } from '../xml/element';
import { writeXml } from '../xml/write';
import { type Config, LIST_TYPES, type ObjectConfig, type RuleConfig } from './model';

export const CONFIG_SECTIONS = ['objects', 'rules', 'services', 'logging'] as const;
export type ConfigSection = (typeof CONFIG_SECTIONS)[number];

export interface ExportOptions {
  /** Whether passwords and tokens are shown. */
  readonly secrets: boolean;
  /** A rule's state now, which actions may have changed. */
  isActive(rule: RuleConfig): boolean;
}

/** linknx exports these even when they are not configured, and its web interface counts on that. */
const ALWAYS_EXPORTED = ['smsgateway', 'emailserver', 'knxconnection', 'exceptiondays'];
const SECRETS = ['pass', 'password', 'token'];

/** Writes a configuration as linknx would: sorted by id and in its spellings, but with unknown attributes kept. */
export class ConfigExport {
  // Web interfaces read the configuration for every page, and it seldom changes.
  private objectsText: string | undefined;
  /** Its key lists the rules that actions have switched on or off. */
  private rulesText: { readonly key: string; readonly text: string } | undefined;

  constructor(readonly config: Config) {}

  section(name: ConfigSection, options: ExportOptions): string {
    if (name === 'objects') return (this.objectsText ??= this.objects());
    if (name === 'rules') return this.rules(options);
    const xml = this.respell(childOf(this.config.xml, name) ?? element(name));
    const complete = name === 'services' ? withAllServices(xml) : xml;
    return writeXml(options.secrets ? complete : withoutSecrets(complete));
  }

  object(object: ObjectConfig, more: Attributes = {}): string {
    const { attributes, content } = this.respell(object.xml);
    const type = object.type.id;
    const children = content.filter(isElement);
    return writeXml({
      name: 'object',
      attributes: Object.assign({ type }, attributes, { type }, more),
      content: object.caption === '' ? children : [object.caption, ...children],
    });
  }

  private objects(): string {
    const texts = byId(this.config.objects).map((object) => this.object(object));
    return wrap('objects', texts);
  }

  private rules(options: ExportOptions): string {
    const switched = [...this.config.rules.values()].filter((rule) => options.isActive(rule) !== rule.active);
    const key = JSON.stringify(switched.map(({ id }) => id));
    if (this.rulesText?.key !== key) {
      const texts = byId(this.config.rules).map((rule) => this.rule(rule, options.isActive(rule)));
      this.rulesText = { key, text: wrap('rules', texts) };
    }
    return this.rulesText.text;
  }

  private rule(rule: RuleConfig, active: boolean): string {
    const lists = LIST_TYPES.filter((type) => rule.lists[type].length > 0).map((type) => {
      const actions = rule.lists[type].map(({ xml }) => this.respell(xml));
      return element('actionlist', { type: type === 'on-true' ? undefined : type }, actions);
    });
    const unknown = childrenOf(rule.xml).filter(({ name }) => name !== 'condition' && name !== 'actionlist');
    const attributes = { ...rule.xml.attributes, active: active ? undefined : 'no', init: String(rule.init) };
    return writeXml({ name: 'rule', attributes, content: [this.respell(rule.condition.xml), ...lists, ...unknown] });
  }

  private respell(xml: XmlElement): XmlElement {
    const changes = this.config.respelt.get(xml);
    return {
      name: xml.name,
      attributes: changes ? { ...xml.attributes, ...changes } : xml.attributes,
      content: xml.content.map((node) => (isElement(node) ? this.respell(node) : node)),
    };
  }
}

function byId<T extends { readonly id: string }>(items: ReadonlyMap<string, T>): T[] {
  return [...items.values()].sort((a, b) => compareByBytes(a.id, b.id));
}

function wrap(name: string, texts: readonly string[]): string {
  return texts.length === 0 ? `<${name}/>` : `<${name}>${texts.join('')}</${name}>`;
}

function withAllServices(services: XmlElement): XmlElement {
  const usual = ALWAYS_EXPORTED.map((name) => childOf(services, name) ?? element(name));
  const others = childrenOf(services).filter(({ name }) => !ALWAYS_EXPORTED.includes(name));
  return { ...services, content: [...usual, ...others] };
}

function withoutSecrets(xml: XmlElement): XmlElement {
  const attributes: Attributes = Object.fromEntries(
    Object.entries(xml.attributes)
      .filter(([name]) => !SECRETS.includes(name))
      .map(([name, value]) => [name, value?.replace(/\/\/[^/\s]*@/g, '//')]),
  );
  return { name: xml.name, attributes, content: childrenOf(xml).map(withoutSecrets) };
}
