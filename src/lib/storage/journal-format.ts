import { crc32 } from 'node:zlib';
import type { Json } from '../engine/store';

const FORMAT = 'knx-journal';
export const JOURNAL_VERSION = 1;

/** Changes that count together or not at all. Deletions come first. */
export interface JournalRecord {
  /** When it was written. */
  readonly at?: number;
  readonly delete?: readonly string[];
  readonly set?: readonly (readonly [string, Json])[];
}

export interface JournalContent {
  /** Absent if the first line is damaged. */
  version: number | undefined;
  readonly entries: Map<string, Json>;
  lastAlive: number | undefined;
  damagedRecords: number;
}

export function formatJournalHeader(version: number = JOURNAL_VERSION): string {
  return checksummed({ format: FORMAT, version });
}

/** A record has a line end of its own on either side, so that damage to a neighbour never reaches it. */
export function formatJournalRecord(record: JournalRecord): string {
  return `\n${checksummed(record)}`;
}

export function parseJournal(text: string): JournalContent {
  const content: JournalContent = { version: undefined, entries: new Map(), lastAlive: undefined, damagedRecords: 0 };
  for (const line of text.split(/\r?\n/)) {
    if (line === '') continue;
    const fields = verified(line);
    if (fields?.format === FORMAT && typeof fields.version === 'number') {
      content.version = fields.version;
      if (content.version > JOURNAL_VERSION) break;
    } else if (fields && isRecord(fields)) {
      for (const key of fields.delete ?? []) content.entries.delete(key);
      for (const [key, value] of fields.set ?? []) content.entries.set(key, value);
      content.lastAlive = fields.at ?? content.lastAlive;
    } else {
      content.damagedRecords += 1;
    }
  }
  return content;
}

function checksummed(fields: object): string {
  const json = JSON.stringify(fields);
  return `${checksum(json)} ${json}\n`;
}

function checksum(json: string): string {
  return crc32(json).toString(16).padStart(8, '0');
}

function verified(line: string): Record<string, unknown> | undefined {
  const json = line.slice(9);
  if (!json.startsWith('{') || line.slice(0, 8) !== checksum(json)) return undefined;
  try {
    return JSON.parse(json) as Record<string, unknown>;
  } catch {
    return undefined;
  }
}

function isRecord(fields: Record<string, unknown>): fields is Record<string, unknown> & JournalRecord {
  const { at = 0, delete: keys = [], set: pairs = [] } = fields;
  return (
    typeof at === 'number' &&
    Array.isArray(keys) &&
    keys.every((key) => typeof key === 'string') &&
    Array.isArray(pairs) &&
    pairs.every((pair) => Array.isArray(pair) && pair.length === 2 && typeof pair[0] === 'string')
  );
}
