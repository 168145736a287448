import { KnxError } from '../../base/errors';
import { formatGroupAddress, type GroupAddress } from '../../datapoints/address';
import { hasCodec, resolveType, type ResolvedType } from '../../datapoints/registry';
import { element, type XmlElement } from '../../xml/element';
import { writeXml } from '../../xml/write';
import { type EtsType, formatEtsType } from './ets-type';
import { IdDispenser } from './ids';
import type { EtsAddress, EtsProject } from './project';

/** What an address becomes in a configuration. */
export interface PlannedObject {
  readonly entry: EtsAddress;
  readonly id: string;
  /** Absent if ETS gives none, or one that knx cannot read. The object is then only a comment. */
  readonly type: string | undefined;
  readonly listener: GroupAddress | undefined;
}

/** Step, up/down, trigger, dimming and scenes are events: the same value must go out every time that it is written. */
const EVENT_TYPE = /^(1\.(007|008|017)|(3|17|18)\.\w+)$/;

export function planObjects({ addresses }: EtsProject): PlannedObject[] {
  const ids = new IdDispenser();
  const families = new Map(addresses.map(({ address, type }) => [address, type?.main]));
  return addresses.map((entry) => {
    // A status without a type of its own still reports the values of its command.
    const statusFits =
      entry.status !== undefined && (families.get(entry.status) ?? entry.type?.main) === entry.type?.main;
    return {
      entry,
      id: ids.next(entry),
      type: entry.type && configType(entry.type),
      listener: statusFits ? entry.status : undefined,
    };
  });
}

/** A subtype that knx does not list is written as its family, which reads the same bytes. */
function configType(type: EtsType): string | undefined {
  const resolved = typeOrNothing(formatEtsType(type));
  return (resolved?.warning === undefined ? resolved : typeOrNothing(formatEtsType({ main: type.main })))?.type.id;
}

export function typeOrNothing(name: string): ResolvedType | undefined {
  try {
    const resolved = resolveType(name);
    return hasCodec(resolved.type) ? resolved : undefined;
  } catch (error) {
    if (error instanceof KnxError) return undefined;
    throw error;
  }
}

/** Why an address has no object. */
export function whyUntyped({ type, size }: EtsAddress): string {
  if (type) return `type ${formatEtsType(type)} is not supported`;
  return size ? `no type in ETS, ${size}` : 'no type in ETS';
}

export function statusListener(address: GroupAddress): XmlElement {
  return element('listener', { gad: formatGroupAddress(address), read: true });
}

/** The object on one line, with its description after it. One without a type is ready to be taken out of its comment. */
export function objectLine({ entry, id, type, listener }: PlannedObject): string {
  const attributes = {
    id,
    gad: formatGroupAddress(entry.address),
    type: type ?? '?',
    flags: EVENT_TYPE.test(type ?? '') ? 'cwtus' : undefined,
    room: entry.room,
    secure: entry.isSecure || undefined,
  };
  const object = writeXml(
    element('object', attributes, [entry.name, ...(listener === undefined ? [] : [statusListener(listener)])]),
  );
  const notes = [
    type === undefined && whyUntyped(entry),
    entry.isSecure && 'KNX Data Secure',
    !entry.name.startsWith(entry.description ?? '') && entry.description,
  ].filter(Boolean);
  const line = type === undefined ? `<!-- ${object.replace(/(?<=-)-/g, '&#45;')} -->` : object;
  return notes.length > 0 ? `${line} ${comment(notes.join('; '))}` : line;
}

/** Whatever the text holds, it cannot end the comment. */
export function comment(text: string): string {
  return `<!-- ${text.replace(/-(?=-)/g, '- ')} -->`;
}
