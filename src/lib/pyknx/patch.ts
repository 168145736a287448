import type { HostAndPort } from '../base/endpoint';
import { KnxError, quote } from '../base/errors';
import { datapointType } from '../datapoints/registry';
import { childOf, childrenOf, element, placeOf, type XmlElement } from '../xml/element';
import { writeXml } from '../xml/write';
import { callbackAttribute, isGeneratedRule } from '../config/callbacks';
import { PatchedDocument } from './patched-document';

export interface PatchOptions {
  /** The communicator's name. */
  readonly name: string;
  /** Where it listens. Without one, what an earlier patch added is only removed. */
  readonly address: HostAndPort | undefined;
}

export interface Patched {
  readonly bytes: Buffer;
  /** How many rules of each kind. */
  readonly added: number;
  readonly removed: number;
  /** The other attributes that end in `callback`, for a hint when none was found. */
  readonly otherAttributes: readonly string[];
}

const RULES = ['rules'];
const PORTS = ['services', 'ioports'];

/** Adds a rule for each object with a callback, and their ioport. Every other byte stays. `file` names it in errors. */
export function patchConfig(bytes: Buffer, file: string, { name, address }: PatchOptions): Patched {
  const document = new PatchedDocument(bytes, file);
  const { root } = document;
  if (root.name !== 'config')
    throw new KnxError('config', `The root element is <${root.name}>, not <config>`, { place: placeOf(root) });
  const attribute = callbackAttribute(name);
  const objects = childrenOf(root, 'objects').flatMap((section) => childrenOf(section, 'object'));
  const allRules = childrenOf(root, 'rules').flatMap((section) => childrenOf(section, 'rule'));
  const oldRules = new Set(allRules.filter((rule) => isGeneratedRule(rule, name)));
  const ownRules = allRules.filter((rule) => !oldRules.has(rule));
  const called = address ? objects.filter(({ attributes }) => attributes[attribute]?.trim()) : [];
  const newRules = called.map((object) => ruleFor(object, name));
  refuseTakenIds(newRules, ownRules);

  const oldPort = childrenOf(childOf(childOf(root, 'services'), 'ioports'), 'ioport').find(
    ({ attributes }) => attributes.id === name,
  );
  const newPort = address && newRules.length > 0 ? element('ioport', { id: name, type: 'tcp', ...address }) : undefined;
  if (oldPort && newPort && oldPort.attributes.type !== 'tcp') {
    const problem = `The ioport ${quote(name)} is taken: it is not a TCP port`;
    throw new KnxError('config', problem, { place: placeOf(oldPort), hint: 'Rename it, or the communicator with -n.' });
  }
  // The user's own rules may call the communicator too, and then its port stays.
  const isPortNeeded = ownRules.some((rule) => usesPort(rule, name));
  const isPortRight = oldPort && newPort && isSame([oldPort], [newPort]);
  const keepsPort = isPortRight || (!newPort && (isPortNeeded || oldPort?.attributes.type !== 'tcp'));
  const keepsRules = isSame([...oldRules], newRules);

  document.remove([...(keepsRules ? [] : oldRules), ...(oldPort && !keepsPort ? [oldPort] : [])]);
  if (newPort && !keepsPort) document.append(PORTS, [newPort]);
  if (!keepsRules) document.append(RULES, newRules);
  for (const section of [RULES, PORTS, PORTS.slice(0, 1)]) document.restoreIfEmpty(section);

  const names = objects.flatMap(({ attributes }) => Object.keys(attributes));
  const otherAttributes = [...new Set(names.filter((other) => other !== attribute && /callback$/i.test(other)))];
  return { bytes: document.toBytes(), added: newRules.length, removed: oldRules.size, otherAttributes };
}

function ruleFor(object: XmlElement, name: string): XmlElement {
  const attribute = callbackAttribute(name);
  const id = object.attributes.id ?? '';
  const callback = object.attributes[attribute]?.trim() ?? '';
  if (id === '') throw new KnxError('config', 'An object with a callback has no id', { place: placeOf(object) });
  for (const [part, text] of [
    ['id', id],
    [attribute, callback],
  ] as const) {
    if (!/[|$]/.test(text)) continue;
    const hint = 'Rename it, or run "knx communicator --config FILE", which needs no patched file.';
    const problem = `${quote(text)} holds | or $, which a call cannot carry`;
    throw new KnxError('config', problem, { place: placeOf(object, part), hint });
  }
  const hasValue = !id.includes('}') && fitsInCall(object);
  const data = `${callback}|objectId=${id}${hasValue ? `|value=\${${id}}` : ''}$`;
  const action = element('action', { type: 'ioport-tx', ioport: name, data, var: hasValue || undefined });
  return element('rule', { id: name + id, init: 'false' }, [
    element('condition', { type: 'object', id, trigger: 'true' }),
    element('actionlist', { type: 'if-true' }, [action]),
  ]);
}

/** Whether no value of the object can hold `|` or `$`. */
function fitsInCall({ attributes }: XmlElement): boolean {
  try {
    return datapointType(attributes.type || '1.001').kind !== 'text';
  } catch {
    return false;
  }
}

function refuseTakenIds(newRules: readonly XmlElement[], ownRules: readonly XmlElement[]): void {
  const ids = new Set(newRules.map(({ attributes }) => attributes.id));
  const taken = ownRules.find(({ attributes }) => ids.has(attributes.id));
  if (!taken) return;
  throw new KnxError('config', `The id ${quote(taken.attributes.id ?? '')} is taken by a rule of your own`, {
    place: placeOf(taken, 'id'),
    hint: 'Rename that rule, or the communicator with -n.',
  });
}

function usesPort(xml: XmlElement, port: string): boolean {
  return xml.attributes.ioport === port || childrenOf(xml).some((child) => usesPort(child, port));
}

function isSame(a: readonly XmlElement[], b: readonly XmlElement[]): boolean {
  return a.map((xml) => writeXml(xml)).join('') === b.map((xml) => writeXml(xml)).join('');
}
