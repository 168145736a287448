import { quote } from '../base/errors';
import { either } from '../datapoints/family';
import type { XmlElement } from '../xml/element';
import {
  ALL_ROLES,
  EVENT_ROLES,
  FUNCTION_TYPES,
  type FunctionType,
  isCommand,
  MAIN_ROLES,
  type Role,
  ROLES,
  ROLES_OF,
} from './function-roles';
import type { FunctionConfig, ObjectConfig } from './model';
import type { Surroundings } from './rule-reader';
import { type Reading, Tag } from './tag';

/** One that binds no object may be another program's, in a file that must still start. */
export function bindsObjects({ attributes }: XmlElement): boolean {
  return ALL_ROLES.some((role) => attributes[role]);
}

export function readFunction(
  xml: XmlElement,
  surroundings: Surroundings,
  reading: Reading,
): FunctionConfig | undefined {
  const tag = new Tag(xml, reading, `Function ${quote(xml.attributes.id ?? '')}`);
  if (!bindsObjects(xml)) {
    tag.warn('it binds no object, and is ignored', undefined, 'Name objects by their roles, as in switch="ID".');
    return undefined;
  }
  const id = tag.required('id');
  if (tag.text('type') === undefined) tag.missing('type');
  const type = tag.choice('type', FUNCTION_TYPES);
  if (type === undefined) return undefined;

  const objects: Partial<Record<Role, ObjectConfig>> = {};
  for (const role of ROLES_OF[type]) {
    const object = readMember(tag, role, surroundings);
    if (object) objects[role] = object;
  }
  checkRoles(tag, type);
  const name = tag.text('name')?.trim() || id;
  const found = { xml, id, type, name, room: tag.text('room'), isGuessed: tag.flag('guessed'), objects };
  tag.finish();
  return found;
}

function readMember(tag: Tag, role: Role, { objects, brokenObjects }: Surroundings): ObjectConfig | undefined {
  const id = tag.text(role);
  if (id === undefined || brokenObjects?.has(id)) return undefined;
  const object = objects.get(id);
  if (!object) {
    tag.error(`unknown object ${quote(id)}`, role, tag.suggest(id, objects.keys()));
    return undefined;
  }
  const { type, flags, address } = object;
  if (!ROLES[role].fits(type)) {
    tag.error(
      `${quote(id)} has type ${type.id}, which does not fit ${role}`,
      role,
      `It takes ${ROLES[role].description}.`,
    );
  } else if (address !== undefined && isCommand(role) && !(flags.communicate && flags.transmit)) {
    tag.warn(`${quote(id)} sends nothing, so ${role} is only shown`, role, 'Give the object the flags c and t.');
  } else if (EVENT_ROLES.includes(role) && !flags.stateless) {
    tag.warn(`${quote(id)} does not pass on the same command twice`, role, 'Give the object flags="cwtus".');
  }
  return object;
}

function checkRoles(tag: Tag, type: FunctionType): void {
  const given = ALL_ROLES.filter((role) => tag.xml.attributes[role]);
  const foreign = given.filter((role) => !ROLES_OF[type].includes(role));
  for (const role of foreign) {
    tag.raw(role);
    tag.error(`a ${type} has no ${role}`, role, `Its roles are ${ROLES_OF[type].join(', ')}.`);
  }
  if (foreign.length === 0 && !MAIN_ROLES[type].some((role) => given.includes(role))) {
    tag.error(`a ${type} needs ${either(MAIN_ROLES[type])}`);
  }
}
