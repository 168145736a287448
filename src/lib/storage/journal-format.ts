import { crc32 } from 'node:zlib';
import { MEGABYTE } from '../base/limits';
import type { Json } from '../engine/store';
import { BoundedEntries } from './bounded-entries';

// The journal is a map of keys to JSON values, in a UTF-8 text file. Each line is the CRC-32 of a JSON object in
// hexadecimal, a space, and that object. The first line has the same form in every version, and the others are records.
// The last `at` tells when the engine was last known to be alive. `JournalState` describes the keys.
//
//   d06e3892 {"format":"knx-journal","version":1}
//
//   1158d11c {"at":1797855086286,"delete":["run:0"]}

const FORMAT = 'knx-journal';
export const JOURNAL_VERSION = 1;

// With these, reading fits a heap of 256 MB.
const MOST_LIVE_BYTES = 40 * MEGABYTE;
const LONGEST_LINE = 80 * MEGABYTE;
const LONG_TEXT = 1000;
const [NEWLINE, RETURN] = [0x0a, 0x0d];

/** Changes that count together or not at all. Deletions come first. */
export interface JournalRecord {
  /** When it was written. */
  readonly at?: number;
  readonly delete?: readonly string[];
  readonly set?: readonly (readonly [string, Json])[];
}

export interface JournalContent {
  /** Absent if the first line is damaged. */
  readonly version: number | undefined;
  readonly entries: Map<string, Json>;
  readonly lastAlive: number | undefined;
  readonly damagedRecords: number;
  /** How many were left out to spare the memory. */
  readonly surplusEntries: number;
}

export function formatJournalHeader(version: number = JOURNAL_VERSION): string {
  return checksummed({ format: FORMAT, version });
}

/** A record has a line end of its own on either side, so that damage to a neighbour never reaches it. */
export function formatJournalRecord(record: JournalRecord): string {
  return `\n${checksummed(record)}`;
}

export function parseJournal(file: Buffer | string, mostBytes: number = MOST_LIVE_BYTES): JournalContent {
  const live = new BoundedEntries(mostBytes);
  const texts = new Map<string, string>();
  let version: number | undefined;
  let lastAlive: number | undefined;
  let damagedRecords = 0;
  for (const line of linesOf(typeof file === 'string' ? Buffer.from(file) : file)) {
    let weight = line.length;
    // Many runs of one request each hold its whole text. In memory they share it.
    const share = (_: string, value: unknown): unknown => {
      if (typeof value !== 'string' || value.length < LONG_TEXT) return value;
      const key = `${value.length} ${checksum(value)}`;
      const known = texts.get(key);
      if (known === value) weight -= value.length;
      else texts.set(key, value);
      if (texts.size > 8) texts.delete(texts.keys().next().value ?? key);
      return known === value ? known : value;
    };
    const fields = verified(line, line.length > LONG_TEXT ? share : undefined);
    if (fields?.format === FORMAT && typeof fields.version === 'number') {
      version = fields.version;
      if (version > JOURNAL_VERSION) break;
    } else if (fields && isRecord(fields)) {
      const pairs = fields.set ?? [];
      for (const key of fields.delete ?? []) live.delete(key);
      for (const [key, value] of pairs) live.set(key, value, weight / pairs.length);
      lastAlive = fields.at ?? lastAlive;
    } else {
      damagedRecords += 1;
    }
  }
  return { version, entries: live.entries, lastAlive, damagedRecords, surplusEntries: live.surplus };
}

function* linesOf(bytes: Buffer): Generator<Buffer> {
  for (let start = 0; start < bytes.length;) {
    const next = bytes.indexOf(NEWLINE, start) + 1 || bytes.length + 1;
    const line = bytes.subarray(start, bytes[next - 2] === RETURN ? next - 2 : next - 1);
    if (line.length > 0) yield line;
    start = next;
  }
}

function checksummed(fields: object): string {
  const json = JSON.stringify(fields);
  return `${checksum(json)} ${json}\n`;
}

function checksum(json: string | Buffer): string {
  return crc32(json).toString(16).padStart(8, '0');
}

function verified(
  line: Buffer,
  reviver?: (key: string, value: unknown) => unknown,
): Record<string, unknown> | undefined {
  const json = line.subarray(9);
  if (json.length > LONGEST_LINE || json.toString('latin1', 0, 1) !== '{') return undefined;
  if (line.toString('latin1', 0, 8) !== checksum(json)) return undefined;
  try {
    return JSON.parse(json.toString(), reviver) as Record<string, unknown>;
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
