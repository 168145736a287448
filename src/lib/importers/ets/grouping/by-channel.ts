import { has, wordsOf } from '../../../base/words';
import { isCommand } from '../../../config/function-roles';
import type { GroupAddress } from '../../../datapoints/address';
import type { EtsAddress, EtsChannel, EtsChannelObject } from '../project';
import { memberOf } from './by-name';
import { type Group, groupOf, type Member, subjectOf } from './group';
import { partOf } from './roles';
import { ROLE_WORDS, subjectsIn } from './words';

/** The addresses that drive several channels, of which at least one also has an address of its own for that. */
export function findCentral(channels: readonly EtsChannel[]): Set<GroupAddress> {
  const driven = countDriven(channels);
  const isShared = (address: GroupAddress): boolean => (driven.get(address) ?? 0) > 1;
  const inputs = channels.flatMap(({ objects }) => objects.filter(isInput));
  return new Set(inputs.flatMap(({ addresses }) => (addresses.every(isShared) ? [] : addresses.filter(isShared))));
}

/** One group for each channel of an actuator, from the addresses that are the channel's own. */
export function groupByChannel(channels: readonly EtsChannel[], free: ReadonlyMap<GroupAddress, EtsAddress>): Group[] {
  const driven = countDriven(channels);
  const groups = channels.flatMap(({ objects }) => {
    const members = objects.flatMap((object) => {
      const own = object.addresses.filter((address) => !isInput(object) || driven.get(address) === 1);
      const entry = own.map((address) => free.get(address)).find((found) => found && !found.isCentral);
      const member = entry && memberOnChannel(entry, object);
      // A push button has channels too, but it sends its commands.
      return member && !(isCommand(member.role) && object.sends && member.type !== 'thermostat') ? member : [];
    });
    return groupOf(members) ?? [];
  });
  return withoutRivals(groups);
}

/** The manufacturer's text tells the role. The user's name only does if there is none. */
function memberOnChannel(entry: EtsAddress, object: EtsChannelObject): Member | undefined {
  const words = wordsOf(object.purpose);
  if (words.length === 0) return memberOf(entry);
  const isStatus = has(words, ROLE_WORDS.status) || (object.sends === true && object.listens === false);
  const part = partOf(entry.type, words, subjectsIn(words)[0] ?? subjectOf(entry), isStatus);
  const isNamed = Object.values(ROLE_WORDS).some((list) => has(words, list));
  return part && isNamed ? { ...part, entry } : undefined;
}

function isInput({ sends, listens }: EtsChannelObject): boolean {
  return sends !== true && listens !== false;
}

function countDriven(channels: readonly EtsChannel[]): Map<GroupAddress, number> {
  const counts = new Map<GroupAddress, number>();
  for (const { objects } of channels) {
    const commands = objects.filter((object) => isInput(object) && !has(wordsOf(object.purpose), ROLE_WORDS.status));
    for (const address of new Set(commands.flatMap(({ addresses }) => addresses)))
      counts.set(address, (counts.get(address) ?? 0) + 1);
  }
  return counts;
}

/** Of the channels that share an address, as an actuator and a display do, the one that has all the others have wins. */
function withoutRivals(groups: readonly Group[]): Group[] {
  const ownerOf = new Map<EtsAddress, Group>();
  const disputed = new Set<Group>();
  const size = ({ members }: Group): number => Object.keys(members).length;
  const kept: Group[] = [];
  for (const group of groups.toSorted((a, b) => size(b) - size(a))) {
    const entries = Object.values(group.members);
    const [rival, ...others] = new Set(entries.map((entry) => ownerOf.get(entry)));
    if (!rival && others.length === 0) {
      for (const entry of entries) ownerOf.set(entry, group);
      kept.push(group);
    } else if (others.length > 0) for (const owner of [rival, ...others]) if (owner) disputed.add(owner);
  }
  return kept.filter((group) => !disputed.has(group));
}
