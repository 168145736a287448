import { KnxError, quote } from '../../base/errors';
import { didYouMean } from '../../base/suggest';
import type { Finding } from '../../config/findings';
import { dottedAddress, parseAddress } from '../../config/rleibd/notation';
import { type Reading, Tag } from '../../config/tag';
import { formatGroupAddress, type GroupAddress } from '../../datapoints/address';
import { type Attributes, childOf, childrenOf, edited, element, textOf, type XmlElement } from '../../xml/element';
import { GROUP_TYPES } from './group-types';
import { convertParameters } from './parameters';

export interface Converted {
  /** A `<config>` whose elements know their places in eibdef.xml. It has yet to be read. */
  readonly xml: XmlElement;
  readonly findings: readonly Finding[];
  /** The bus coupler that the file asks for, which only rleibd can drive. */
  readonly device: string | undefined;
}

export interface Defaults {
  /** For every object. */
  readonly attributes?: Attributes;
  /** Unless `<par>` has a `<persistence>`. */
  readonly persistence?: XmlElement;
  readonly recorder?: XmlElement;
}

export function convertEibdef(root: XmlElement, defaults: Defaults = {}): Converted {
  const reading: Reading = { findings: [], respelt: new WeakMap() };
  const eib = new Tag(root, reading);
  const { services, logging, device } = convertParameters(eib.child('par') ?? new Tag(element('par'), reading));
  const ids = new Set<string>();
  const objects = eib.children('grp').flatMap((group) => convertGroup(group, ids, defaults.attributes) ?? []);
  eib.finish();
  const storage = childOf(childOf(root, 'par'), 'persistence') ? [] : [defaults.persistence ?? []].flat();
  const sections = [
    element('objects', {}, objects),
    element('rules'),
    element('services', {}, [...services.map(tidied), ...storage, ...[defaults.recorder ?? []].flat()]),
  ];
  const xml = element('config', {}, logging ? [...sections, logging] : sections);
  return { xml, findings: reading.findings, device };
}

function convertGroup(group: Tag, ids: Set<string>, defaults: Attributes | undefined): XmlElement | undefined {
  for (const name of ['adr', 'type']) group.required(name);
  const address = group.parse('adr', parseAddress);
  const type = group.parse('type', typeOf);
  if (address === undefined) return undefined;
  const id = chooseId(group, address, ids);
  const others = Object.entries(group.xml.attributes).filter(([name]) => !/^(adr|type|name|id|gad)$/.test(name));
  group.skip();
  const attributes = {
    id,
    gad: formatGroupAddress(address),
    type,
    // "Down" twice in a row are two orders.
    flags: type === GROUP_TYPES.get('UPDOWN') ? 'cwtus' : undefined,
    ...defaults,
    ...Object.fromEntries(others),
  };
  return { ...edited(group.xml, { attributes, content: childrenOf(group.xml).map(tidied) }), name: 'object' };
}

/** A number is left to the reader of objects. */
function typeOf(text: string): string {
  const word = text.trim().toUpperCase();
  const type = /^(\d|DP)/.test(word) ? text.trim() : GROUP_TYPES.get(word);
  if (type !== undefined) return type;
  const names = [...GROUP_TYPES.keys()];
  throw new KnxError('value', `unknown type ${quote(text)}`, {
    hint: didYouMean(word, names) ?? `Use ${names.join(', ')}, or a datapoint type such as 9.004.`,
  });
}

/** A name is free text, but an id is unique and holds no slash. */
function chooseId(group: Tag, address: GroupAddress, taken: Set<string>): string {
  const name = group.text('name')?.trim().replace(/\s+/g, ' ') ?? '';
  const wanted = name.replaceAll('/', '_') || dottedAddress(address);
  let id = wanted;
  for (let count = 1; taken.has(id); count++) id = `${wanted} ${dottedAddress(address)}${count > 1 ? ` ${count}` : ''}`;
  taken.add(id);
  if (id !== name) {
    const reason = name === '' ? 'it has no name' : id === wanted ? 'an id cannot hold a slash' : 'its name is taken';
    group.warn(`its id is ${quote(id)}, because ${reason}`, 'name');
  }
  return id;
}

/** Without the white space that rleibd's files put into every element. */
function tidied(xml: XmlElement): XmlElement {
  const text = textOf(xml).trim().replace(/\s+/g, ' ');
  return edited(xml, { content: [...(text === '' ? [] : [text]), ...childrenOf(xml)] });
}
