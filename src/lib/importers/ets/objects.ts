import { has, wordsOf } from '../../base/words';
import { KnxError } from '../../base/errors';
import { EVENT_ROLES, type Role, statusOf } from '../../config/function-roles';
import { formatGroupAddress, type GroupAddress } from '../../datapoints/address';
import { hasCodec, RAW, resolveType, type ResolvedType } from '../../datapoints/registry';
import { element, type XmlElement } from '../../xml/element';
import { writeXml } from '../../xml/write';
import { type EtsType, formatEtsType } from './ets-type';
import { findCentral } from './grouping/by-channel';
import { findFunctions, type FoundFunction } from './grouping/find-functions';
import { CENTRAL, ROLE_WORDS, SIDE_ISSUE, SUBJECT_WORDS, subjectsIn } from './grouping/words';
import { IdDispenser } from './ids';
import type { EtsAddress, EtsProject } from './project';

/** What an address becomes in a configuration. */
export interface PlannedObject {
  readonly entry: EtsAddress;
  readonly id: string;
  /** Absent if ETS gives none. The object is then only a comment. */
  readonly type: string | undefined;
  readonly listener: GroupAddress | undefined;
  /** The listener comes from a guessed function, which is too little to change an object that exists. */
  readonly isListenerGuessed: boolean;
  readonly isCentral: boolean;
  /** The same value must go out every time that it is written. */
  readonly isStateless: boolean;
}

export interface Plan {
  readonly objects: readonly PlannedObject[];
  readonly functions: readonly FoundFunction[];
}

export interface PlanOptions {
  /** What an address without a type becomes. */
  readonly untyped?: 'comment' | 'raw';
}

export const STATELESS_FLAGS = 'cwtus';

/** Step, up/down, trigger, dimming and scenes are events. */
const EVENT_TYPE = /^(1\.(007|008|017)|(3|17|18)\.\w+)$/;
/** Switches, percentages and heating modes. */
const COMMAND_TYPE = /^(1\.(001|xxx)|5\.001|20\.102)$/;
/** The status of a setpoint or a mode may differ from what was asked for, so it is no listener. */
const FOLLOWS_STATUS: readonly Role[] = ['switch', 'value', 'colour', 'colour-temperature', 'position', 'slats'];

export function planImport(project: EtsProject, { untyped }: PlanOptions = {}): Plan {
  const functions = findFunctions(project);
  const families = new Map(project.addresses.map(({ address, type }) => [address, type?.main]));
  const central = findCentral(project.channels ?? []);
  const events = new Set(functions.flatMap(({ members }) => EVENT_ROLES.map((role) => members[role])));
  const guessedStatuses = new Map(functions.filter(({ isGuessed }) => isGuessed).flatMap(statusesOf));
  const ids = new IdDispenser();
  const objects = project.addresses.map((entry): PlannedObject => {
    const type = entry.type ? (configType(entry.type) ?? RAW) : untyped === 'raw' ? RAW : undefined;
    // A lamp in the centre of a room has a status, which a central address lacks.
    const hasStatus = entry.status !== undefined || guessedStatuses.has(entry);
    const seemsCentral = central.has(entry.address) || (!hasStatus && isNamedCentral(entry));
    const isCentral = entry.isCentral === true || (seemsCentral && COMMAND_TYPE.test(type ?? ''));
    const status = entry.status ?? (isCentral ? undefined : guessedStatuses.get(entry));
    // A status without a type of its own still reports the values of its command.
    const statusFits = status !== undefined && (families.get(status) ?? entry.type?.main) === entry.type?.main;
    return {
      entry,
      id: ids.next(entry),
      type,
      listener: statusFits ? status : undefined,
      isListenerGuessed: entry.status === undefined,
      isCentral,
      isStateless: isCentral || events.has(entry) || EVENT_TYPE.test(type ?? ''),
    };
  });
  return { objects, functions };
}

function statusesOf({ members }: FoundFunction): [EtsAddress, GroupAddress][] {
  return FOLLOWS_STATUS.flatMap((role): [EtsAddress, GroupAddress][] => {
    const [command, status] = [members[role], members[statusOf(role) ?? role]];
    return command && status ? [[command, status.address]] : [];
  });
}

/** "Central heating" is no central address, and neither is a status. */
function isNamedCentral({ name, ranges }: EtsAddress): boolean {
  const own = wordsOf(name);
  const all = [...own, ...ranges.flatMap(wordsOf)];
  const isOther = has(all, ROLE_WORDS.status) || has(own, SIDE_ISSUE) || has(own, SUBJECT_WORDS.thermostat);
  const isCommand = has(own, ROLE_WORDS.switch) || subjectsIn(all).length > 0;
  return !isOther && isCommand && has(all, CENTRAL);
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

/** Why an address is a comment, or raw bytes. */
export function whyUntyped({ type, size }: EtsAddress): string {
  if (type) return `type ${formatEtsType(type)} is not supported`;
  return size ? `no type in ETS, ${size}` : 'no type in ETS';
}

export function statusListener(address: GroupAddress): XmlElement {
  return element('listener', { gad: formatGroupAddress(address), read: true });
}

/** The object on one line, with its description after it. One without a type is ready to be taken out of its comment. */
export function objectLine({ entry, id, type, listener, isStateless }: PlannedObject): string {
  const attributes = {
    id,
    gad: formatGroupAddress(entry.address),
    type: type ?? '?',
    flags: isStateless ? STATELESS_FLAGS : undefined,
    room: entry.room,
    secure: entry.isSecure || undefined,
  };
  const object = writeXml(
    element('object', attributes, [entry.name, ...(listener === undefined ? [] : [statusListener(listener)])]),
  );
  const notes = [
    (type === undefined || type === RAW) && whyUntyped(entry),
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
