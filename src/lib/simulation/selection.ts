import { matchIds, noMatch } from '../base/id-patterns';
import type { HouseConfig } from '../engine/grammar';
import type { SimulationEvent } from './events';

export interface Selection {
  /** The objects whose changes may pass. */
  readonly ids: readonly string[];
  /** Absent if all events pass. */
  readonly shows?: (event: SimulationEvent) => boolean;
}

const KINDS = 'change ignored telegram shell email sms http ioport file callback log'.split(' ');

/** `--only`: each word is a pattern over objects, a rule or a kind of event. Warnings and errors always pass. */
export function selectEvents(words: readonly string[], configs: readonly HouseConfig[]): Selection {
  const allIds = configs.flatMap(({ objects }) => [...objects.keys()]);
  if (words.length === 0) return { ids: allIds };
  const [ids, rules, kinds] = [new Set<string | undefined>(), new Set<string | undefined>(), new Set<string>()];
  for (const word of words) {
    const isRule = configs.some((config) => config.rules.has(word));
    if (isRule) rules.add(word);
    if (KINDS.includes(word)) kinds.add(word);
    const isOther = isRule || KINDS.includes(word);
    const matches = isOther ? allIds.filter((id) => id === word) : matchIds(word, allIds);
    if (!isOther && matches.length === 0) throw noMatch(word, allIds);
    for (const id of matches) ids.add(id);
  }
  return {
    ids: rules.size > 0 || kinds.has('change') ? allIds : allIds.filter((id) => ids.has(id)),
    shows: (event) =>
      kinds.has(event.kind) ||
      rules.has(event.rule) ||
      ids.has('id' in event ? event.id : 'object' in event ? event.object : undefined) ||
      (event.kind === 'log' && (event.level === 'warn' || event.level === 'error')),
  };
}
