import type { EtsFunction, Installation, Space } from './installation';

/** The roles of a command, and those of the address that reports its result. Files use names or `DR-` numbers. */
const COMMANDS_AND_STATUSES = [
  { commands: ['SwitchOnOff', 'DR-1'], statuses: ['InfoOnOff', 'DR-2'] },
  { commands: ['DimmingValue', 'DR-14'], statuses: ['InfoDimmingValue', 'ActualDimmingValue', 'DR-4'] },
];

const ROOMS = ['Room', 'Corridor', 'Stairway'];
const NEVER_ROOMS = ['Building', 'BuildingPart', 'DistributionBoard'];

/** The status of each command, by their ids. A central command serves functions that disagree, and so has none. */
export function findStatuses(functions: readonly EtsFunction[]): Map<string, string | undefined> {
  const statusOf = new Agreement<string>();
  for (const { members } of functions) {
    const withRole = (roles: string[]): string[] =>
      members.filter(({ role }) => roles.includes(role)).map(({ addressId }) => addressId);
    for (const { commands, statuses } of COMMANDS_AND_STATUSES) {
      const [status, another] = withRole(statuses);
      for (const command of withRole(commands)) {
        statusOf.vote(command, another === undefined && status !== command ? status : undefined);
      }
    }
  }
  return statusOf.results;
}

/** The room of each address, by its id: that of its functions, or else the one in which its devices are. */
export function findRooms(installation: Installation): Map<string, string | undefined> {
  const byFunction = new Agreement<Space>();
  for (const { space, members } of installation.functions) {
    const room = space?.type === 'DistributionBoard' ? space.parent : space;
    const isRoom = room && !NEVER_ROOMS.includes(room.type);
    for (const { addressId } of members) byFunction.vote(addressId, isRoom ? room : undefined);
  }
  const byDevice = new Agreement<Space>();
  for (const [addressId, objects] of installation.objectsByAddress) {
    for (const { device } of objects) {
      // An actuator in a cabinet says nothing about where its lamps are.
      const space = installation.spaceOfDevice.get(device.id);
      if (space && ROOMS.includes(space.type)) byDevice.vote(addressId, space);
    }
  }
  const namesakes = new Map<string, number>();
  for (const { name } of installation.spaces) namesakes.set(name, (namesakes.get(name) ?? 0) + 1);
  const label = ({ name, parent }: Space): string =>
    parent && namesakes.get(name) !== 1 && parent.name !== name ? `${name} (${parent.name})` : name;
  return new Map([...byDevice.results, ...byFunction.results].map(([id, room]) => [id, room && label(room)]));
}

/** Keeps a value for each key as long as all votes on it agree. */
class Agreement<Value> {
  readonly results = new Map<string, Value | undefined>();

  vote(key: string, value: Value | undefined): void {
    this.results.set(key, !this.results.has(key) || this.results.get(key) === value ? value : undefined);
  }
}
