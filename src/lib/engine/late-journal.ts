import type { House } from './house';
import { asEntry } from './journal-state';
import type { Json } from './store';

/** These describe the clock and the state of rules and values as they were, and the running engine knows better. */
const OUTDATED = ['clock', 'state', 'unsent'];

/**
 * Works the journal of a folder that was mounted after the start into that of the running engine, whose own entries
 * win. Returns the keys that its pending actions now have.
 */
export function mergeJournal(
  { journalState, rules, communicators }: House,
  entries: ReadonlyMap<string, Json>,
): Set<string> {
  const [runs, requests] = [journalState.namespace('run'), journalState.namespace('request')];
  const runKeys = new Set<string>();
  const movedRequests = new Map<string, string>();
  const moveRequest = (definition: string): string => {
    const xml = definition.startsWith('request:') ? entries.get(definition) : undefined;
    if (xml === undefined) return definition;
    const key = movedRequests.get(definition) ?? requests.newKey();
    movedRequests.set(definition, key);
    requests.set(key, xml);
    return `request:${key}`;
  };
  for (const [fullKey, value] of entries) {
    const [owner = ''] = fullKey.split(':', 1);
    const key = fullKey.slice(owner.length + 1);
    const entry = asEntry(value);
    if (owner === 'run' && typeof entry?.definition === 'string') {
      const newKey = runs.newKey();
      runs.set(newKey, { ...entry, definition: moveRequest(entry.definition) });
      runKeys.add(newKey);
    } else if (owner === 'active') {
      const rule = rules.find(key);
      if (rule && value === !rule.config.active) rule.setActive(!rule.config.active);
    } else if (!['run', 'request', ...OUTDATED].includes(owner)) {
      const namespace = journalState.namespace(owner);
      if (namespace.get(key) === undefined) namespace.set(key, value);
    }
  }
  communicators.takeUp(entries);
  return runKeys;
}
