import { parseBusUrls } from '../bus/bus-url';
import type { ConfigSource } from '../check/config-file';
import { JournalFolder } from '../engine/callbacks/journal-folder';
import type { HouseConfig } from '../engine/grammar';
import type { Journal } from '../engine/store';
import { peekAtJournal } from '../storage/journal-file';
import { journalPath } from '../storage/journal-path';
import type { DaemonOptions } from './options';

/** A real house that is tried on the virtual bus must leave alone what that house has stored. */
export function runsAsSandbox(
  { config, device }: ConfigSource,
  { oneShot, isInteractive, bus }: DaemonOptions,
): boolean {
  const configured = config.services.bus?.url;
  if (!(oneShot === true || isInteractive === true) || bus === undefined || !isVirtual(bus)) return false;
  return configured === undefined ? device !== undefined : !isVirtual(configured);
}

/** Gives a sandbox the callback files' state. What is pending stays with the real house, or it would be done twice. */
export async function copyStates({ services: { persistence } }: HouseConfig, into: Journal): Promise<void> {
  if (!persistence) return;
  for (const [key, value] of await peekAtJournal(journalPath(persistence)))
    if (JournalFolder.isState(key)) into.set(key, value);
}

function isVirtual(url: string): boolean {
  return parseBusUrls(url).every(({ kind }) => kind === 'virtual');
}
