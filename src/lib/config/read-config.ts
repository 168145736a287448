import path from 'node:path';
import { quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import { childOf, childrenOf, element, placeOf, type XmlElement } from '../xml/element';
import type { Finding } from './findings';
import type { Config, FunctionConfig, ObjectConfig, RuleConfig } from './model';
import { bindsObjects, readFunction } from './read-function';
import { haveSameType, readObject } from './read-object';
import { readRule } from './read-rule';
import { readLogging, readServices } from './read-services';
import { linkObjects } from './rleibd/link-objects';
import type { Grammar, Surroundings } from './rule-reader';
import type { ServicesConfig } from './services-model';
import { type Reading, Tag } from './tag';
import { isDeletion, updateFunction, updateObject, updateRule } from './update';

export interface ReadConfig<C, A> {
  /** Fit to run only if no finding is an error. */
  readonly config: Config<C, A>;
  readonly findings: readonly Finding[];
}

const SECTIONS = ['objects', 'functions', 'rules', 'services', 'logging'];

/**
 * The one parser, for files, live changes and imports. It finds every fault and throws for none.
 * What `previous` has read from the very same elements is taken over, without its warnings.
 */
export function readConfig<C, A>(xml: XmlElement, grammar: Grammar<C, A>, previous?: Config<C, A>): ReadConfig<C, A> {
  const reading: Reading = { findings: [], respelt: previous?.respelt ?? new WeakMap() };
  const root = new Tag(xml, reading);
  if (xml.name !== 'config') root.error(`<${xml.name}> is not a configuration, whose outermost element is <config>`);
  for (const name of SECTIONS) {
    for (const repeat of root.children(name).slice(1)) {
      repeat.warn(`only the first <${name}> counts`, undefined, 'Move its content there.');
    }
  }
  const servicesTag = root.child('services') ?? new Tag(element('services'), reading);
  const services = readServices(servicesTag, path.dirname((xml.original ?? xml).span?.source.file ?? ''));
  const loggingTag = root.child('logging');
  const logging = loggingTag && readLogging(loggingTag);
  const surroundings = readObjects(itemsIn(root, 'object', updateObject, reading), services, reading, previous);
  const links = linkObjects(surroundings, reading);

  const rules = new Map<string, RuleConfig<C, A>>();
  const ruleElements = itemsIn(root, 'rule', updateRule, reading);
  for (const [id, item] of ruleElements) {
    const known = previous?.rules.get(id);
    const rule =
      known?.xml === item && stillFits(known, surroundings) ? known : readRule(item, grammar, surroundings, reading);
    if (rule) rules.set(id, rule);
    if (rule && rule !== known) warnOfUnknownRules(rule, ruleElements, reading);
  }
  for (const link of childrenOf(childOf(servicesTag.xml, 'mqtt'), 'link')) {
    const id = link.attributes.object;
    if (!id || surroundings.objects.has(id)) continue;
    new Tag(link, reading).error(`unknown object ${quote(id)}`, 'object', didYouMean(id, surroundings.objects.keys()));
  }
  const functions = readFunctions(root, surroundings, reading, previous);
  root.finish();
  const config = {
    xml,
    objects: surroundings.objects,
    links,
    rules,
    functions,
    services,
    logging,
    respelt: reading.respelt,
  };
  return { config, findings: reading.findings };
}

/** The objects, functions or rules by id. As in linknx, a repeated id updates the earlier one. */
function itemsIn(
  root: Tag,
  name: 'object' | 'function' | 'rule',
  update: (old: XmlElement, change: XmlElement) => XmlElement,
  reading: Reading,
): Map<string, XmlElement> {
  const items = new Map<string, XmlElement>();
  for (const item of childrenOf(childOf(root.xml, `${name}s`))) {
    const id = item.attributes.id ?? '';
    const earlier = items.get(id);
    if (item.name !== name) {
      new Tag(item, reading).warn(
        `<${item.name}> has no effect inside <${name}s>`,
        undefined,
        didYouMean(item.name, [name]),
      );
    } else if (id === '') {
      const tag = new Tag(item, reading);
      if (name !== 'function' || bindsObjects(item)) tag.missing('id');
      else tag.warn('it has no id and binds no object, and is ignored');
    } else if (isDeletion(item)) items.delete(id);
    else if (earlier) {
      const line = placeOf(earlier)?.line ?? '?';
      const problem = `${quote(id)} is defined twice: this one changes the one in line ${line}`;
      const retyped = name === 'object' && !haveSameType(earlier, item);
      new Tag(item, reading)[retyped ? 'error' : 'warn'](problem + (retyped ? ', which has another type' : ''), 'id');
      items.set(id, retyped ? earlier : update(earlier, item));
    } else items.set(id, item);
  }
  return items;
}

function readObjects(
  items: ReadonlyMap<string, XmlElement>,
  services: ServicesConfig,
  reading: Reading,
  previous: Config | undefined,
): Surroundings & { readonly objects: Map<string, ObjectConfig> } {
  const objects = new Map<string, ObjectConfig>();
  const brokenObjects = new Set<string>();
  const lostStorage = previous?.services.persistence !== undefined && services.persistence === undefined;
  for (const [id, item] of items) {
    const known = previous?.objects.get(id);
    const object = known?.xml === item && !lostStorage ? known : readObject(item, services, reading);
    if (object) objects.set(id, object);
    else brokenObjects.add(id);
  }
  return { objects, brokenObjects, services };
}

function readFunctions(
  root: Tag,
  surroundings: Surroundings,
  reading: Reading,
  previous: Config | undefined,
): Map<string, FunctionConfig> {
  const functions = new Map<string, FunctionConfig>();
  const isUnchanged = (object: ObjectConfig): boolean => surroundings.objects.get(object.id) === object;
  for (const [id, item] of itemsIn(root, 'function', updateFunction, reading)) {
    const known = previous?.functions.get(id);
    const isKnown = known?.xml === item && Object.values(known.objects).every(isUnchanged);
    const found = isKnown ? known : readFunction(item, surroundings, reading);
    if (found) functions.set(id, found);
  }
  return functions;
}

function stillFits({ references }: RuleConfig, { objects, services }: Surroundings): boolean {
  for (const [id, type] of references.objects) if (objects.get(id)?.type !== type) return false;
  return references.ports.every((port) => services.ioports.has(port));
}

function warnOfUnknownRules(rule: RuleConfig, known: ReadonlyMap<string, unknown>, reading: Reading): void {
  for (const mention of rule.references.rules) {
    const id = mention.attributes['rule-id'];
    if (!id || known.has(id)) continue;
    const tag = new Tag(mention, reading, `Rule ${quote(rule.id)}`);
    tag.warn(`unknown rule ${quote(id)}`, 'rule-id', tag.suggest(id, known.keys()));
  }
}
