import { quote } from '../base/errors';
import { formatGroupAddress, type GroupAddress, parseGroupAddress } from '../datapoints/address';
import type { DatapointType } from '../datapoints/datapoint-type';
import { withPrecision } from '../datapoints/precision';
import { datapointType, resolveType } from '../datapoints/registry';
import type { XmlElement } from '../xml/element';
import { parseLiteral } from './literal';
import type { ObjectConfig, ObjectFlags } from './model';
import { isOrder } from './rleibd/model';
import { readExtras } from './rleibd/read-extras';
import type { ServicesConfig } from './services-model';
import { type Reading, Tag } from './tag';

const DEFAULT_TYPE = '1.001';
const FLAG_LETTERS = ['c', 'r', 'w', 't', 'u', 'i', 's'];
const DEFAULT_FLAGS = parseFlags('cwtu');
const NO_LISTENERS: readonly GroupAddress[] = [];

/** Undefined if its type is unknown, so that the rules that use it raise no errors of their own. */
export function readObject(xml: XmlElement, services: ServicesConfig, reading: Reading): ObjectConfig | undefined {
  const tag = new Tag(xml, reading, `Object ${quote(xml.attributes.id ?? '')}`);
  const id = tag.required('id');
  if (id.includes('/')) tag.error('an id cannot hold a slash', 'id', 'Use a dot or an underscore.');
  const type = readType(tag);
  const address = readAddress(tag);
  const listeners = tag.children('listener').map((listener) => {
    if (listener.text('gad') === undefined) listener.missing('gad');
    return { address: readAddress(listener), read: listener.flag('read') };
  });
  const log = tag.flag('log');
  if (log && !services.persistence) tag.warn('nothing is logged without <persistence> in <services>', 'log');
  const room = tag.text('room');
  const flags = readFlags(tag);
  const init = readInit(tag, type, services);
  const isSecure = tag.flag('secure');
  const extras = type && readExtras(tag, type);
  tag.finish();
  if (!type) return undefined;
  // In one piece: V8 gives each copy with a field added a shape of its own, and every telegram looks at these.
  return {
    xml,
    id,
    type,
    caption: tag.content.trim(),
    room,
    address,
    listeners: listeners.length === 0 ? NO_LISTENERS : listeners.flatMap((listener) => listener.address ?? []),
    readAddress: listeners.findLast(({ read }) => read)?.address ?? address,
    flags: extras && isOrder(xml) ? parseFlags(`${flags.text}s`) : flags,
    init,
    log,
    isSecure,
    extras,
  };
}

/** Whether `change` leaves the type of an `<object>` as it is: it names none, or the same in any spelling. */
export function haveSameType(old: XmlElement, change: XmlElement): boolean {
  const { type } = change.attributes;
  try {
    return !type || datapointType(type).id === datapointType(old.attributes.type || DEFAULT_TYPE).id;
  } catch {
    return false;
  }
}

function readType(tag: Tag): DatapointType | undefined {
  const { type, warning } = tag.attempt('type', () => resolveType(tag.text('type') ?? DEFAULT_TYPE)) ?? {};
  if (warning !== undefined) tag.warn(warning, 'type');
  return tag.parse('precision', (precision) => type && withPrecision(type, precision)) ?? type;
}

/** 0/0/0 is the broadcast address, and to linknx it means none. */
function readAddress(tag: Tag): GroupAddress | undefined {
  const address = tag.parse('gad', parseGroupAddress) || undefined;
  tag.respell('gad', address === undefined ? undefined : formatGroupAddress(address));
  return address;
}

function readFlags(tag: Tag): ObjectFlags {
  const text = tag.text('flags');
  if (text === undefined) return DEFAULT_FLAGS;
  const stray = /[^crwtuisf\s,-]/i.exec(text)?.[0];
  if (stray) tag.warn(`the flag ${quote(stray)} is unknown`, 'flags', `The flags are ${FLAG_LETTERS.join(', ')}.`);
  const flags = parseFlags(text);
  tag.respell('flags', flags.text === DEFAULT_FLAGS.text ? undefined : flags.text || text);
  return flags;
}

export function parseFlags(written: string): ObjectFlags {
  const letters = written.toLowerCase().replaceAll('f', 's');
  return {
    communicate: letters.includes('c'),
    read: letters.includes('r'),
    write: letters.includes('w'),
    transmit: letters.includes('t'),
    update: letters.includes('u'),
    readOnConnect: letters.includes('i'),
    stateless: letters.includes('s'),
    text: FLAG_LETTERS.filter((letter) => letters.includes(letter)).join(''),
  };
}

function readInit(tag: Tag, type: DatapointType | undefined, services: ServicesConfig): ObjectConfig['init'] {
  const text = tag.text('init') ?? 'request';
  if (text === 'persist' && !services.persistence) {
    const hint = 'Add <persistence type="file" path="FOLDER"/> to <services>.';
    tag.error('init="persist" has nowhere to keep the value', 'init', hint);
  }
  if (text === 'request' || text === 'persist') return text;
  return tag.attempt('init', () => type && parseLiteral(type, text)) ?? 'request';
}
