import { has, wordsOf } from '../../../base/words';
import { type ByRole, type FunctionType, MAIN_ROLES, mapRoles, roleEntries } from '../../../config/function-roles';
import type { GroupAddress } from '../../../datapoints/address';
import type { EtsAddress, EtsProject, StatedFunction } from '../project';
import { groupByChannel } from './by-channel';
import { groupByName, memberOf } from './by-name';
import { type Group, groupOf, isComplete, membersOf, subjectOf } from './group';
import { namedRanges, stemOf, withoutRoleWords } from './names';
import { roomIn } from './rooms';
import { ROLE_WORDS, subjectsIn } from './words';

export interface FoundFunction {
  readonly type: FunctionType;
  readonly name: string;
  readonly room: string | undefined;
  readonly isGuessed: boolean;
  readonly members: ByRole<EtsAddress>;
}

type ByAddress = ReadonlyMap<GroupAddress, EtsAddress>;

/** ETS's own functions, and then what channels and names suggest for the other addresses. */
export function findFunctions({ addresses, functions = [], channels = [] }: EtsProject): FoundFunction[] {
  const byAddress = new Map(addresses.map((entry) => [entry.address, entry]));
  const stated = functions.flatMap((found) => fromEts(found, byAddress) ?? []);
  const free = new Map(byAddress);
  for (const { members } of stated) for (const { address } of Object.values(members)) free.delete(address);
  const groups = combine(groupByChannel(channels, free).filter(isComplete), groupByName([...free.values()]));
  const guessed = groups.flatMap((group) => fromGuess(group) ?? []);
  const lowest = ({ members }: FoundFunction): number => Object.values(members)[0]?.address ?? 0;
  return [...stated, ...tellApart(guessed.sort((a, b) => lowest(a) - lowest(b)))];
}

/** A member whose role ETS does not know, as all of a custom function, is placed by its name. */
function fromEts({ name, room, type, roles, others }: StatedFunction, byAddress: ByAddress): FoundFunction | undefined {
  const members = { ...mapRoles(roles, (address) => byAddress.get(address)) };
  const candidates = others.flatMap((address) => {
    const entry = byAddress.get(address);
    const member = entry && memberOf({ ...entry, ranges: [name, ...entry.ranges] });
    return member && (type ?? member.type) === member.type && !members[member.role] ? { ...member, entry } : [];
  });
  const extra = groupOf(candidates);
  const kind = type ?? (extra && isComplete(extra) ? extra.type : undefined);
  const all = { ...members, ...extra?.members };
  if (kind === undefined || !MAIN_ROLES[kind].some((role) => all[role])) return undefined;
  // ETS has no function for a socket, so people take that of a light.
  const isLight = type !== undefined && subjectsIn(wordsOf(name))[0] !== 'switch';
  const isSwitch = kind === 'light' && onlySwitches(all) && !isLight && subjectsIn(wordsOf(name))[0] !== 'light';
  const fallback = Object.values(all)[0]?.name ?? '';
  return {
    type: isSwitch ? 'switch' : kind,
    name: name || fallback,
    room,
    isGuessed: type === undefined,
    members: all,
  };
}

/** Names add to a channel what it lacks, and never overrule it. */
function combine(byChannel: readonly Group[], byName: readonly Group[]): Group[] {
  const groups = [...byChannel];
  const indexOf = new Map(
    groups.flatMap(({ members }, index) => Object.values(members).map((entry) => [entry, index])),
  );
  for (const named of byName) {
    const [index, another] = new Set(Object.values(named.members).flatMap((entry) => indexOf.get(entry) ?? []));
    const channel = groups[index ?? -1];
    if (index === undefined || !channel) groups.push(named);
    else if (another === undefined) groups[index] = groupOf([channel, named].flatMap(membersOf)) ?? channel;
  }
  const isFromChannel = (index: number): boolean => index < byChannel.length;
  return groups.map((group, index) => (isFromChannel(index) ? group : withoutDoubtfulValue(group))).filter(isComplete);
}

/** A switch with a percentage may as well be a fan or a loudspeaker, unless something speaks of light. */
function withoutDoubtfulValue(group: Group): Group {
  const { type, members } = group;
  if (type !== 'light' || members.dimming || members.colour || members['colour-temperature']) return group;
  const speaksOfLight = (entry: EtsAddress): boolean => {
    const words = [entry.name, ...entry.ranges].flatMap(wordsOf);
    return subjectOf(entry) === 'light' || has(words, ROLE_WORDS.dimming) || has(words, ROLE_WORDS.brightness);
  };
  if (Object.values(members).some(speaksOfLight)) return group;
  return { type, members: mapRoles(members, (entry, role) => (role.startsWith('switch') ? entry : undefined)) };
}

function fromGuess(group: Group): FoundFunction | undefined {
  const { members } = group;
  const [first, ...rest] = membersOf(group);
  if (!first) return undefined;
  const entries = Object.values(members);
  const otherNames = rest.map(({ entry }) => entry.name);
  const ranges = namedRanges(first.entry).filter((range) => stemOf(range, first).length > 0);
  const own = withoutRoleWords(first.entry.name, first, otherNames);
  // Generated names end in their main group.
  const ending = ` - ${first.entry.ranges[0] ?? ''}`;
  const name = (own.endsWith(ending) ? own.slice(0, -ending.length) : own) || ranges.at(-1) || first.entry.name;
  const isLight = !onlySwitches(members) || entries.some((entry) => subjectOf(entry) === 'light');
  const [room, another] = new Set(entries.flatMap((entry) => entry.room ?? []));
  const named = [...ranges.toReversed(), name].map(roomIn).find(Boolean);
  const type = group.type === 'light' && !isLight ? 'switch' : group.type;
  return { type, name, room: (another === undefined ? room : undefined) ?? named, isGuessed: true, members };
}

/** Namesakes get the range in which they differ: `Ceiling (Attic)`. */
function tellApart(functions: readonly FoundFunction[]): FoundFunction[] {
  const keyOf = ({ type, room, name }: FoundFunction): string => JSON.stringify([type, room, name]);
  const rangesOf = ({ members }: FoundFunction): readonly string[] => Object.values(members)[0]?.ranges ?? [];
  const namesakes = new Map<string, FoundFunction>();
  const differences = new Map<string, number>();
  for (const found of functions) {
    const other = namesakes.get(keyOf(found)) ?? found;
    namesakes.set(keyOf(found), other);
    const depth = rangesOf(found).findIndex((range, index) => range !== rangesOf(other)[index]);
    if (depth >= 0) differences.set(keyOf(found), depth);
  }
  return functions.map((found) => {
    const range = rangesOf(found)[differences.get(keyOf(found)) ?? -1];
    return range ? { ...found, name: `${found.name} (${range})` } : found;
  });
}

function onlySwitches(members: ByRole<EtsAddress>): boolean {
  return roleEntries(members).every(([role]) => role.startsWith('switch'));
}
