import { KnxError, quote } from '../base/errors';
import { didYouMean } from '../base/suggest';
import { childOf, childrenOf, edited, element, type XmlElement } from '../xml/element';
import { writeXml } from '../xml/write';
import type { Config } from './model';
import { haveSameType } from './read-object';
import { isDeletion, updateFunction, updateObject, updateRule } from './update';

/** What a live change sets anew, even where the configuration said the same before. */
export interface Restated {
  readonly objectInits: ReadonlySet<string>;
  readonly ruleInits: ReadonlySet<string>;
  readonly ruleActivity: ReadonlySet<string>;
}

export interface Merged {
  readonly xml: XmlElement;
  readonly restated: Restated;
}

type Update = (old: XmlElement, change: XmlElement) => XmlElement;

/** The attributes that linknx reads. A change that leaves one of these out resets it, as it does there. */
const KNOWN_TO_LINKNX = new Map([
  ['xmlserver', 'type port path'],
  ['knxconnection', 'url'],
  ['emailserver', 'type host from login pass'],
  ['smsgateway', 'type user pass api_id from'],
  ['location', 'lat lon'],
  ['persistence', 'type path logpath logPath host user pass db table logtable charset uri persist_db'],
  ['ioport', 'id type delete host port rxport permanent dev speed framing flow mode timeout msg-length'],
  ['logging', 'config output format level maxfilesize maxfileindex'],
]);

/** Works the `<config>` elements of a write request into a configuration's XML. The result has yet to be read. */
export function mergeChanges(config: Config, changes: readonly XmlElement[]): Merged {
  let xml = config.xml;
  for (const section of changes.flatMap((change) => childrenOf(change))) {
    if (section.name === 'objects') xml = editChild(xml, section, (old) => mergeById(old, section, updateSameType));
    else if (section.name === 'rules') xml = editChild(xml, section, (old) => mergeById(old, section, updateRule));
    else if (section.name === 'functions')
      xml = editChild(xml, section, (old) => mergeById(old, section, updateFunction));
    else if (section.name === 'services') xml = editChild(xml, section, (old) => mergeServices(old, section));
    else if (section.name === 'logging') xml = editChild(xml, section, (old) => updateService(old, section));
    else throw new KnxError('config', `<${section.name}> is not a part of the configuration`);
  }
  const stating = (name: string, attribute: string): Set<string> => {
    const items = changes.flatMap((change) => childrenOf(change, name)).flatMap((section) => childrenOf(section));
    return new Set(
      items.filter(({ attributes }) => attributes[attribute]).map(({ attributes }) => attributes.id ?? ''),
    );
  };
  const restated = {
    objectInits: stating('objects', 'init'),
    ruleInits: stating('rules', 'init'),
    ruleActivity: stating('rules', 'active'),
  };
  refuseToOrphan(config, xml);
  return { xml, restated };
}

/** Edits the child of `parent` that has the name of `like`, and adds one if there is none. */
function editChild(parent: XmlElement, like: XmlElement, edit: (old: XmlElement) => XmlElement): XmlElement {
  const old = childOf(parent, like.name);
  if (!old) return edited(parent, { content: [...parent.content, edit(element(like.name))] });
  return edited(parent, { content: parent.content.map((node) => (node === old ? edit(old) : node)) });
}

/** A settings page sends back only what linknx knows, so the rest stays unless it is named. Empty, it is removed. */
function updateService(old: XmlElement, change: XmlElement): XmlElement {
  const known = KNOWN_TO_LINKNX.get(old.name)?.split(' ');
  const isOurs = (name: string): boolean => !known?.includes(name);
  const kept = Object.entries(old.attributes).filter(([name]) => isOurs(name) || name in change.attributes);
  const merged = Object.entries({ ...Object.fromEntries(kept), ...change.attributes });
  const attributes = Object.fromEntries(merged.filter(([name, value]) => value !== '' || !isOurs(name)));
  return edited(old, { attributes, content: known && !childOf(change) ? old.content : change.content });
}

function updateSameType(old: XmlElement, change: XmlElement): XmlElement {
  if (haveSameType(old, change)) return updateObject(old, change);
  throw new KnxError('config', `The type of object ${quote(old.attributes.id ?? '')} cannot change`, {
    hint: 'Delete it and add it again, or edit the file and reload.',
  });
}

function mergeById(section: XmlElement, changes: XmlElement, update: Update): XmlElement {
  const name = section.name.slice(0, -1);
  const content: (XmlElement['content'][number] | undefined)[] = [...section.content];
  const positions = new Map<string, number[]>();
  for (const [position, node] of content.entries()) {
    if (typeof node !== 'object' || node.name !== name) continue;
    const id = node.attributes.id ?? '';
    positions.set(id, [...(positions.get(id) ?? []), position]);
  }
  for (const change of childrenOf(changes, name)) {
    const id = change.attributes.id ?? '';
    const found = positions.get(id) ?? [];
    const versions = found.map((position) => content[position] as XmlElement);
    for (const position of found) content[position] = undefined;
    if (!isDeletion(change)) {
      const [position = content.length] = found;
      content[position] = [...versions, change].reduce(update);
      positions.set(id, [position]);
    } else if (!positions.delete(id)) {
      throw new KnxError('config', `There is no ${name} ${quote(id)} to delete`, {
        hint: didYouMean(id, positions.keys()),
      });
    }
  }
  return edited(section, { content: content.filter((node) => node !== undefined) });
}

function mergeServices(services: XmlElement, changes: XmlElement): XmlElement {
  let merged = services;
  for (const change of childrenOf(changes)) {
    merged = editChild(merged, change, (old) => {
      if (change.name === 'ioports') return mergeById(old, change, updateService);
      return change.name === 'exceptiondays' ? mergeDays(old, change) : updateService(old, change);
    });
  }
  return merged;
}

function mergeDays(old: XmlElement, change: XmlElement): XmlElement {
  const kept = change.attributes.clear === 'true' ? [] : childrenOf(old);
  const known = new Set(kept.map((day) => writeXml(day)));
  return edited(old, { content: [...kept, ...childrenOf(change).filter((day) => !known.has(writeXml(day)))] });
}

/** Reading the result would find this too, but as an unknown object in a rule that nobody touched. */
function refuseToOrphan(config: Config, xml: XmlElement): void {
  const objects = childOf(xml, 'objects');
  if (objects === childOf(config.xml, 'objects')) return;
  const left = new Set(childrenOf(objects, 'object').map(({ attributes }) => attributes.id));
  for (const [id, { positionOf }] of config.links ?? []) if (positionOf && left.has(positionOf)) left.add(id);
  const untouched = new Set(['rules', 'functions'].flatMap((name) => childrenOf(childOf(xml, name))));
  const check = (user: XmlElement, used: readonly string[]): void => {
    const gone = untouched.has(user) ? used.find((id) => !left.has(id)) : undefined;
    if (gone === undefined) return;
    const because = `${user.name} ${quote(user.attributes.id ?? '')} uses it`;
    throw new KnxError('config', `Object ${quote(gone)} cannot be deleted, because ${because}`);
  };
  for (const rule of config.rules.values()) check(rule.xml, [...rule.references.objects.keys()]);
  for (const { xml: user, objects: used } of config.functions.values())
    check(
      user,
      Object.values(used).map(({ id }) => id),
    );
}
