import { type ByRole, MAIN_ROLES, mapRoles, roleEntries, ROLES } from '../../config/function-roles';
import { escapeAttribute } from '../../xml/escape';
import type { FoundFunction } from './grouping/find-functions';
import type { IdDispenser } from './ids';
import { typeOrNothing } from './objects';
import type { EtsAddress } from './project';

/** What a function becomes in a configuration. */
export interface PlannedFunction extends Omit<FoundFunction, 'members'> {
  readonly id: string;
  readonly objects: ByRole<string>;
}

type ObjectAt = (entry: EtsAddress) => { readonly id: string; readonly type: string | undefined } | undefined;

/** The ids of those members that have an object of a fitting type. Nothing if the rest would be of no use. */
export function bindMembers({ type, members }: FoundFunction, objectAt: ObjectAt): ByRole<string> | undefined {
  const objects = mapRoles(members, (entry, role) => {
    const object = objectAt(entry);
    const resolved = object?.type === undefined ? undefined : typeOrNothing(object.type);
    return resolved && ROLES[role].fits(resolved.type) ? object?.id : undefined;
  });
  return MAIN_ROLES[type].some((role) => objects[role]) ? objects : undefined;
}

export function planFunction(found: FoundFunction, objects: ByRole<string>, ids: IdDispenser): PlannedFunction {
  const { type, name, room, isGuessed, members } = found;
  const address = Object.values(members)[0]?.address ?? 0;
  const ranges = room === undefined || name.toLowerCase().includes(room.toLowerCase()) ? [] : [room];
  return { id: ids.next({ address, name, ranges }), type, name, room, isGuessed, objects };
}

/** Each role has a line of its own, where it is easy to correct. */
export function functionLines({ id, type, name, room, isGuessed, objects }: PlannedFunction): string[] {
  const attribute = ([key, value]: [string, string | undefined]): string[] =>
    value ? [`${key}="${escapeAttribute(value)}"`] : [];
  const head = Object.entries({ id, type, name, room, guessed: isGuessed ? 'true' : undefined }).flatMap(attribute);
  const roles = roleEntries(objects).flatMap(attribute);
  return [
    `<function ${head.join(' ')}`,
    ...roles.map((role, index) => `  ${role}${index === roles.length - 1 ? '/>' : ''}`),
  ];
}
