import { has, wordsOf } from '../../../base/words';
import type { EtsAddress } from '../project';
import { type Group, groupOf, type Member, subjectOf } from './group';
import { namedRanges, stemOf } from './names';
import { partOf } from './roles';
import { ROLE_WORDS, SIDE_ISSUE, SUBJECT_WORDS, subjectsIn } from './words';

/** Groups the addresses whose names and ranges differ only in role words, and whose types fit those. */
export function groupByName(addresses: readonly EtsAddress[]): Group[] {
  const byStem = new Map<string, Member[]>();
  for (const entry of addresses) {
    const member = memberOf(entry);
    const key = member && keyOf(member);
    if (!member || key === undefined) continue;
    const namesakes = byStem.get(key) ?? [];
    namesakes.push(member);
    byStem.set(key, namesakes);
  }
  return [...byStem.values()].flatMap(splitBySubject).flatMap((members) => groupOf(members) ?? []);
}

/** Where the name does not tell the role, the middle group often does. */
export function memberOf(entry: EtsAddress): Member | undefined {
  const [own, ranges] = [wordsOf(entry.name), namedRanges(entry).map(wordsOf)];
  const subject = subjectOf(entry);
  const isStatus = has(own, ROLE_WORDS.status) || namedRanges(entry).some(holdsOnlyStatuses);
  const inner = ranges.at(-1) ?? [];
  if (has(inner, SIDE_ISSUE) && entry.type?.main !== 9) return undefined;
  const alone = partOf(entry.type, own, subject, isStatus);
  const isTold =
    alone && stemOf(entry.name, alone).length < own.filter(isNotStatus).length && alone.role !== 'temperature';
  const part = isTold ? alone : (partOf(entry.type, [...own, ...inner], subject, isStatus) ?? alone);
  return part && { ...part, entry };
}

/** A range such as "Switching and status" or "Switch/Status" holds both. */
function holdsOnlyStatuses(range: string): boolean {
  const status = wordsOf(range).find(({ text }) => ROLE_WORDS.status.test(text));
  if (!status) return false;
  const [before, after] = [range.slice(0, status.start), range.slice(status.end)];
  return !/([/&+,]|\b(and|und|et|en))\s*$/i.test(before) && !/^\s*([/&+,]|(and|und|et|en)\b)/i.test(after);
}

function isNotStatus({ text }: { text: string }): boolean {
  return !ROLE_WORDS.status.test(text) && !SUBJECT_WORDS.thermostat.test(text);
}

/** What is left of name and ranges. The ranges count, since "Ceiling" is another lamp on each floor. */
function keyOf(member: Member): string | undefined {
  const stem = stemOf(member.entry.name, member).map(({ text }) => text);
  const around = namedRanges(member.entry)
    .flatMap((range) => stemOf(range, member))
    .filter((word) => subjectsIn([word]).length === 0)
    .map(({ text }) => text);
  if (stem.length + around.length === 0) return undefined;
  const place = around.filter((text) => /^\d/.test(text) || !stem.includes(text));
  return JSON.stringify([member.type, stem, [...new Set(place)]]);
}

/** "Kitchen" among the lights is not "Kitchen" among the sockets. */
function splitBySubject(members: readonly Member[]): Member[][] {
  const subjects = members.map(({ entry }) => subjectOf(entry));
  if (members[0]?.type !== 'light' || new Set(subjects.filter(Boolean)).size < 2) return [[...members]];
  const named = [...new Set(subjects.filter(Boolean))];
  return named.map((subject) => members.filter((_, index) => subjects[index] === subject));
}
