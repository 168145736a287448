import type { Role } from '../../config/function-roles';
import type { GroupAddress } from '../../datapoints/address';
import { commonType, type EtsType } from './ets-type';
import type { EtsFunction, Installation, Space } from './installation';
import { oneLine, type StatedFunction } from './project';

interface EtsRole {
  /** Files use names or `DR-` numbers. */
  readonly names: readonly string[];
  readonly type: EtsType;
  /** Absent for an alarm, which many blinds share. */
  readonly part?: readonly [type: NonNullable<StatedFunction['type']>, role: Role];
}

/** The roles of ETS's catalogue, with their types. */
const ETS_ROLES: readonly EtsRole[] = [
  { names: ['DR-1', 'SwitchOnOff'], type: { main: 1, sub: 1 }, part: ['light', 'switch'] },
  { names: ['DR-2', 'InfoOnOff'], type: { main: 1, sub: 1 }, part: ['light', 'switch-status'] },
  {
    names: ['DR-3', 'DimmingControl', 'RelativeSetvalueControl'],
    type: { main: 3, sub: 7 },
    part: ['light', 'dimming'],
  },
  {
    names: ['DR-4', 'InfoDimmingValue', 'ActualDimmingValue'],
    type: { main: 5, sub: 1 },
    part: ['light', 'value-status'],
  },
  { names: ['DR-5', 'MoveUpDown'], type: { main: 1, sub: 8 }, part: ['blind', 'move'] },
  { names: ['DR-6', 'StopStepUpDown'], type: { main: 1, sub: 7 }, part: ['blind', 'stop'] },
  { names: ['DR-7', 'WindAlarm', 'DR-8', 'RainAlarm'], type: { main: 1, sub: 5 } },
  { names: ['DR-9', 'TempRoom'], type: { main: 9, sub: 1 }, part: ['thermostat', 'temperature'] },
  { names: ['DR-10', 'TempRoomSetpoint'], type: { main: 9, sub: 1 }, part: ['thermostat', 'setpoint'] },
  { names: ['DR-11', 'ValvePosition'], type: { main: 5, sub: 1 }, part: ['thermostat', 'valve'] },
  { names: ['DR-12', 'HVACMode'], type: { main: 20, sub: 102 }, part: ['thermostat', 'mode'] },
  { names: ['DR-13', 'WindowStatus'], type: { main: 1, sub: 19 }, part: ['thermostat', 'window'] },
  { names: ['DR-14', 'DimmingValue'], type: { main: 5, sub: 1 }, part: ['light', 'value'] },
  {
    names: ['DR-15', 'CurrentAbsolutePositionBlindsPercentage'],
    type: { main: 5, sub: 1 },
    part: ['blind', 'position-status'],
  },
  {
    names: ['DR-16', 'CurrentAbsolutePositionSlatPercentage'],
    type: { main: 5, sub: 1 },
    part: ['blind', 'slats-status'],
  },
  { names: ['DR-17', 'ValveSwitch'], type: { main: 1, sub: 1 }, part: ['thermostat', 'valve'] },
];
const ROLE_BY_NAME = new Map(ETS_ROLES.flatMap((role) => role.names.map((name) => [name, role])));

/** The older kind of dimmer has one address for its value, under the role that now means the value's status. */
const OLD_DIMMER = 'FT-2';

const ROOMS = ['Room', 'Corridor', 'Stairway'];
const NEVER_ROOMS = ['Building', 'BuildingPart', 'DistributionBoard'];

/** The status of each command, by their ids. A central command serves functions that disagree, and so has none. */
export function findStatuses(functions: readonly EtsFunction[]): Map<string, string | undefined> {
  const statusOf = new Agreement<string>();
  for (const { members } of functions) {
    const withRole = (wanted: string): string[] =>
      members.filter(({ role }) => ROLE_BY_NAME.get(role)?.part?.[1] === wanted).map(({ addressId }) => addressId);
    for (const role of ['switch', 'value']) {
      const [status, another] = withRole(`${role}-status`);
      for (const command of withRole(role)) {
        statusOf.vote(command, another === undefined && status !== command ? status : undefined);
      }
    }
  }
  return statusOf.results;
}

/** The ids of the addresses that switch or dim several lights. */
export function findSharedCommands(functions: readonly EtsFunction[]): Set<string> {
  const [seen, shared] = [new Set<string>(), new Set<string>()];
  for (const { addressId, role } of functions.flatMap(({ members }) => members)) {
    const isCommand = ['switch', 'value'].includes(ROLE_BY_NAME.get(role)?.part?.[1] ?? '');
    if (isCommand) (seen.has(addressId) ? shared : seen).add(addressId);
  }
  return shared;
}

/** The type that each address has by its roles, by its id. */
export function findRoleTypes(functions: readonly EtsFunction[]): Map<string, EtsType | undefined> {
  const types = new Map<string, EtsType[]>();
  for (const { addressId, role } of functions.flatMap(({ members }) => members)) {
    const type = ROLE_BY_NAME.get(role)?.type;
    if (type && !types.get(addressId)?.includes(type)) types.set(addressId, [...(types.get(addressId) ?? []), type]);
  }
  return new Map(Array.from(types, ([id, list]) => [id, commonType(list)]));
}

/** Of several addresses in one role, the function's own counts, and not a central one. */
export function readFunctions({ functions, addresses, spaces }: Installation): StatedFunction[] {
  const label = roomLabeller(spaces);
  const uses = new Map<string, number>();
  for (const { addressId } of functions.flatMap(({ members }) => members))
    uses.set(addressId, (uses.get(addressId) ?? 0) + 1);
  const sharing = (id: string): number => (uses.get(id) ?? 0) + (addresses.get(id)?.isCentral ? functions.length : 0);
  return functions.map(({ name, type: etsType, space, members }) => {
    const roles: Partial<Record<Role, GroupAddress>> = {};
    const others: GroupAddress[] = [];
    let type: StatedFunction['type'];
    for (const { addressId, role } of members.toSorted((a, b) => sharing(a.addressId) - sharing(b.addressId))) {
      const [address, known] = [addresses.get(addressId)?.address, ROLE_BY_NAME.get(role)];
      if (address !== undefined && !known) others.push(address);
      if (address === undefined || !known?.part) continue;
      type ??= known.part[0];
      if (type === known.part[0]) roles[known.part[1]] ??= address;
    }
    const room = roomOf(space);
    const isOldDimmer = etsType === OLD_DIMMER && roles.value === undefined;
    return {
      name: oneLine(name),
      room: oneLine(room && label(room)) || undefined,
      type,
      roles: isOldDimmer ? { ...roles, value: roles['value-status'], 'value-status': undefined } : roles,
      others,
    };
  });
}

/** The room of each address, by its id: that of its functions, or else the one in which its devices are. */
export function findRooms(installation: Installation): Map<string, string | undefined> {
  const byFunction = new Agreement<Space>();
  for (const { space, members } of installation.functions) {
    for (const { addressId } of members) byFunction.vote(addressId, roomOf(space));
  }
  const byDevice = new Agreement<Space>();
  for (const [addressId, objects] of installation.objectsByAddress) {
    for (const { device } of objects) {
      // An actuator in a cabinet says nothing about where its lamps are.
      const space = installation.spaceOfDevice.get(device.id);
      if (space && ROOMS.includes(space.type)) byDevice.vote(addressId, space);
    }
  }
  const label = roomLabeller(installation.spaces);
  return new Map([...byDevice.results, ...byFunction.results].map(([id, room]) => [id, room && label(room)]));
}

function roomOf(space: Space | undefined): Space | undefined {
  const room = space?.type === 'DistributionBoard' ? space.parent : space;
  return room && !NEVER_ROOMS.includes(room.type) ? room : undefined;
}

/** Rooms with one name get their floor. */
function roomLabeller(spaces: readonly Space[]): (room: Space) => string {
  const namesakes = new Map<string, number>();
  for (const { name } of spaces) namesakes.set(name, (namesakes.get(name) ?? 0) + 1);
  return ({ name, parent }) =>
    parent && namesakes.get(name) !== 1 && parent.name !== name ? `${name} (${parent.name})` : name;
}

/** Keeps a value for each key as long as all votes on it agree. */
class Agreement<Value> {
  readonly results = new Map<string, Value | undefined>();

  vote(key: string, value: Value | undefined): void {
    this.results.set(key, !this.results.has(key) || this.results.get(key) === value ? value : undefined);
  }
}
