import { ALL_ROLES, type Role, roleEntries } from '../../config/function-roles';
import { formatGroupAddress, type GroupAddress } from '../../datapoints/address';
import { childOf, childrenOf, type XmlElement } from '../../xml/element';
import { groupAddressOrNothing } from './address-text';
import { bindMembers, type PlannedFunction, planFunction } from './function-lines';
import type { FoundFunction } from './grouping/find-functions';
import { IdDispenser } from './ids';
import type { Change } from './merge-object';

/** The roles that each object has in the functions of a file, by its id. */
export function rolesInFile(root: XmlElement): Map<string, { role: Role; functionId: string }[]> {
  const roles = new Map<string, { role: Role; functionId: string }[]>();
  for (const { attributes } of childrenOf(childOf(root, 'functions'), 'function')) {
    for (const role of ALL_ROLES) {
      const id = attributes[role];
      if (id) roles.set(id, [...(roles.get(id) ?? []), { role, functionId: attributes.id ?? '' }]);
    }
  }
  return roles;
}

/**
 * The functions to add to a file whose objects are up to date. Its own are never touched. Where it has a section for
 * them, a guess is made only about new objects, so that one which its owner has deleted does not come back.
 */
export function findNewFunctions(
  root: XmlElement,
  found: readonly FoundFunction[],
  newIds: ReadonlySet<string>,
): { functions: PlannedFunction[]; changes: Change[] } {
  const objectAt = new Map<GroupAddress | undefined, { id: string; type: string }>();
  const addressOf = new Map<string, GroupAddress | undefined>();
  for (const { attributes } of childrenOf(childOf(root, 'objects'), 'object').toReversed()) {
    const { id = '', type = '', gad } = attributes;
    objectAt.set(groupAddressOrNothing(gad), { id, type });
    addressOf.set(id, groupAddressOrNothing(gad));
  }
  const ownerAt = new Map(Array.from(rolesInFile(root), ([id, [use]]) => [addressOf.get(id), use?.functionId]));
  const section = childOf(root, 'functions');
  const ids = new IdDispenser(childrenOf(section, 'function').map(({ attributes }) => attributes.id ?? ''));
  const functions: PlannedFunction[] = [];
  const changes: Change[] = [];
  for (const candidate of found) {
    const objects = bindMembers(candidate, ({ address }) => objectAt.get(address));
    if (!objects) continue;
    const gadOf = (id = ''): string => formatGroupAddress(addressOf.get(id) ?? 0);
    const members = roleEntries(objects);
    const newcomers = members.filter(([, id]) => newIds.has(id));
    const owner = members.map(([, id]) => ownerAt.get(addressOf.get(id))).find((id) => id !== undefined);
    if (owner !== undefined) {
      for (const [role, id] of newcomers)
        changes.push({ kind: 'kept', id: owner, gad: gadOf(id), detail: `function; it could have ${role}="${id}"` });
    } else if (!section || !candidate.isGuessed || newcomers.length > 0) {
      const planned = planFunction(candidate, objects, ids);
      functions.push(planned);
      const detail = `${planned.isGuessed ? 'guessed ' : ''}function, a ${planned.type}`;
      changes.push({ kind: 'added', id: planned.id, gad: gadOf(members[0]?.[1]), detail });
    }
  }
  return { functions, changes: changes.map((change) => ({ ...change, isFunction: true })) };
}
