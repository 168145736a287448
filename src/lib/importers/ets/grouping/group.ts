import { wordsOf } from '../../../base/words';
import { type ByRole, type FunctionType, MAIN_ROLES, type Role, roleEntries } from '../../../config/function-roles';
import type { EtsAddress } from '../project';
import type { Part } from './roles';
import { subjectsIn } from './words';

/** Addresses that seem to be one function. */
export interface Group {
  readonly type: Part['type'];
  readonly members: ByRole<EtsAddress>;
}

export interface Member extends Part {
  readonly entry: EtsAddress;
}

/** Nothing if two claim one role, or they are parts of different things: a wrong function is worse than none. */
export function groupOf(candidates: readonly Member[]): Group | undefined {
  const members: Partial<Record<Role, EtsAddress>> = {};
  const type = candidates[0]?.type;
  for (const candidate of candidates) {
    const { role, entry } = candidate;
    if (candidate.type !== type || (members[role] ?? entry) !== entry) return undefined;
    members[role] = entry;
  }
  const entries = Object.values(members);
  return type && new Set(entries).size === entries.length ? { type, members } : undefined;
}

export function membersOf({ type, members }: Group): Member[] {
  return roleEntries(members).map(([role, entry]) => ({ type, role, entry }));
}

/** One address is no group, and a thermometer beside a window is no thermostat. */
export function isComplete({ type, members }: Group): boolean {
  const mainRoles: readonly Role[] = type === 'thermostat' ? ['setpoint', 'mode'] : MAIN_ROLES[type];
  const hasTemperature = (members.temperature ?? members.setpoint) !== undefined;
  const hasMainRole = mainRoles.some((role) => members[role]);
  return Object.keys(members).length > 1 && hasMainRole && (type !== 'thermostat' || hasTemperature);
}

/** What an address belongs to: by its name, else by its ranges from the inside out. */
export function subjectOf({ name, ranges }: EtsAddress): FunctionType | undefined {
  const found = [name, ...ranges.toReversed()].map((text) => subjectsIn(wordsOf(text)));
  const [first = [], ...outer] = found.filter((subjects) => subjects.length > 0);
  // A name such as "Light by the blind" leaves it to the ranges.
  return first.find((subject) => first.length > 1 && subject !== 'light' && outer.flat().includes(subject)) ?? first[0];
}
