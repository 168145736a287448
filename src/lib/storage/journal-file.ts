import fs from 'node:fs/promises';
import path from 'node:path';
import { Backoff } from '../time/backoff';
import type { Clock, Timer } from '../time/clock';
import { MINUTE } from '../time/duration';
import { KnxError, systemCode } from '../base/errors';
import { FileInUseError, FileLock } from '../base/file-lock';
import { MEGABYTE } from '../base/limits';
import { readFileBytes, writeFileAtomically } from '../base/files';
import type { Logger } from '../log/logger';
import { countOf } from '../base/text';
import type { Journal, Json } from '../engine/store';
import { fileReason, removeAbandonedDrafts } from './folders';
import {
  formatJournalHeader,
  formatJournalRecord,
  JOURNAL_VERSION,
  type JournalContent,
  type JournalRecord,
  parseJournal,
} from './journal-format';
import type { Problems } from './problems';
import { WatchedFolder } from './watched-folder';
import { GATHER_FOR } from './write-queue';

export const HEARTBEAT = 5 * MINUTE;
const SMALLEST_COMPACTED = 64 * 1024;
const LARGEST_GROWTH = 16 * MEGABYTE;
const LONGEST_RECORD = MEGABYTE;
const LARGEST_FILE = 160 * MEGABYTE;

interface JournalParts {
  readonly clock: Clock;
  readonly logger: Logger;
  readonly problems: Problems;
  readonly onLateJournal?: (entries: ReadonlyMap<string, Json>) => void;
}

/** A map kept in a file to which changes are appended, and which is written anew when most of it is outdated. */
export class JournalFile implements Journal {
  lastAlive: number | undefined;
  private current = new Map<string, Json>();
  /** Each value in the file. */
  private written = new Map<string, Json>();
  private readonly changed = new Set<string>();
  private readonly deleted = new Set<string>();
  /** The size of the file as we left it. Absent if it must be written anew. */
  private size: number | undefined;
  private compactsAt = SMALLEST_COMPACTED;
  /** The ending under which to keep the present file, which holds something that we could not read. */
  private keepAs: string | undefined;
  private lock: FileLock | undefined;
  /** The folder was replaced, and the journal in the new one is not ours yet. */
  private isUnread = false;
  private isAliveDue = false;
  private isClosed = false;
  private nextWrite: Timer | undefined;
  private heartbeat: Timer | undefined;
  private writing: Promise<void> = Promise.resolve();
  private readonly backoff = new Backoff(250);

  private constructor(
    private readonly file: string,
    private readonly folder: WatchedFolder,
    private readonly parts: JournalParts,
  ) {}

  /** Fails only if another engine holds it. What cannot be read is logged and left out. */
  static async open(file: string, parts: JournalParts): Promise<JournalFile> {
    const journal = new JournalFile(file, await WatchedFolder.open(path.dirname(file)), parts);
    await journal.holdLock();
    const content = await journal.read();
    if (content) ({ entries: journal.current, lastAlive: journal.lastAlive } = content);
    journal.written = new Map(journal.current);
    await removeAbandonedDrafts(path.dirname(file)).catch(() => undefined);
    journal.awaitHeartbeat();
    if (journal.size === undefined) {
      journal.isAliveDue = true;
      journal.writeIn(GATHER_FOR);
    }
    return journal;
  }

  entries(): ReadonlyMap<string, Json> {
    return this.current;
  }

  set(key: string, value: Json): void {
    this.current.set(key, value);
    this.changed.add(key);
    this.writeIn(GATHER_FOR);
  }

  delete(key: string): void {
    if (!this.current.delete(key)) return;
    this.changed.delete(key);
    if (!this.written.delete(key)) return;
    this.deleted.add(key);
    this.writeIn(GATHER_FOR);
  }

  /** Writes what has changed so far. It never rejects. */
  flush(): Promise<void> {
    return (this.writing = this.writing.then(() => this.write()));
  }

  /** Takes up the journal of a folder that was mounted meanwhile. */
  async followFolder(): Promise<void> {
    if (this.isClosed) return;
    // Between two writes, each of which must stay in the folder that it has claimed.
    const looking = this.writing.then(async () => {
      if (await this.folder.isReplaced()) this.isUnread = true;
    });
    this.writing = looking.catch(() => undefined);
    await looking;
    if (this.isUnread && !this.nextWrite) await this.flush();
  }

  async close(): Promise<void> {
    if (this.isClosed) return this.writing;
    this.isClosed = true;
    this.isAliveDue = true;
    this.nextWrite?.cancel();
    this.heartbeat?.cancel();
    return (this.writing = this.flush().then(() => this.lock?.release()));
  }

  /** Where no lock can be made, the journal can hardly be written either, and that is reported. */
  private async holdLock(): Promise<void> {
    if (await this.lock?.isIntact()) return;
    await this.lock?.release();
    this.lock = await FileLock.take(this.file).catch((error: unknown) => {
      if (!(error instanceof FileInUseError)) return undefined;
      const holder = error.pid === undefined ? '' : ` (process ${error.pid})`;
      throw new KnxError('file', `Another engine${holder} is using the journal ${this.file}`, {
        hint: 'Stop it, or give this one a <persistence> of its own.',
      });
    });
    if (this.lock?.isEnforced === false)
      this.parts.logger.warn(
        `The journal ${this.file} has no lock, so nothing keeps a second engine off it: the program flock is missing, or does not work there`,
      );
  }

  /** Nothing is written to a file that we do not hold, or have not read. */
  private async claim(): Promise<void> {
    if (await this.folder.isReplaced()) this.isUnread = true;
    await this.holdLock();
    if (!this.isUnread) return;
    if (this.isClosed) throw new Error('its folder was replaced, and what is there now has not been read');
    const { entries = new Map<string, Json>() } = (await this.read()) ?? {};
    [this.isUnread, this.size, this.isAliveDue] = [false, undefined, true];
    // The new folder may be a copy of the old one.
    for (const [key, value] of entries) if (isSameJson(value, this.current.get(key))) entries.delete(key);
    if (entries.size === 0) return;
    // Where both have an entry, that of the running engine wins.
    this.keepAs ??= 'before-mount';
    this.parts.onLateJournal?.(entries);
  }

  private async read(): Promise<JournalContent | undefined> {
    const { logger } = this.parts;
    let bytes: Buffer;
    try {
      bytes = await readFileBytes(this.file, LARGEST_FILE);
    } catch (error) {
      const code = systemCode(error instanceof KnxError ? error.cause : error);
      if (code === 'ENOENT' || code === 'ENOTDIR') return undefined;
      logger.error(`Cannot read the journal ${this.file}: ${fileReason(error)}. Starting without its timers`);
      if (code !== 'EISDIR') this.keepAs = 'unread';
      return undefined;
    }
    const content = parseJournal(bytes);
    const { version, damagedRecords, surplusEntries } = content;
    if (version !== undefined && version > JOURNAL_VERSION) {
      this.keepAs = `v${version}`;
      const problem = `The journal ${this.file} is of version ${version}, from a newer knx`;
      logger.warn(`${problem}. Starting without its timers, and keeping it as ${this.file}.${this.keepAs}`);
      return undefined;
    }
    if (surplusEntries > 0) {
      this.keepAs = 'oversized';
      const problem = `The journal ${this.file} holds more than fits the memory`;
      logger.warn(
        `${problem}. Leaving out the oldest ${surplusEntries}, and keeping it as ${this.file}.${this.keepAs}`,
      );
    }
    if (damagedRecords > 0) {
      this.keepAs ??= 'damaged';
      logger.warn(`Skipped ${countOf(damagedRecords, 'damaged record')} in the journal ${this.file}`);
    }
    if (this.keepAs === undefined && version !== undefined) this.size = bytes.length;
    return content;
  }

  private writeIn(milliseconds: number): void {
    if (this.isClosed) return;
    this.nextWrite ??= this.parts.clock.after(milliseconds, () => {
      this.nextWrite = undefined;
      void this.flush();
    });
  }

  private awaitHeartbeat(): void {
    this.heartbeat?.cancel();
    if (this.isClosed) return;
    this.heartbeat = this.parts.clock.after(HEARTBEAT, () => {
      this.isAliveDue = true;
      void this.flush();
    });
  }

  private async write(): Promise<void> {
    const { problems } = this.parts;
    try {
      await this.claim();
      const record = this.takeRecord();
      if (record === undefined) return;
      this.awaitHeartbeat();
      if (!(await this.append(record))) await this.rewrite();
      this.backoff.reset();
      problems.end('journal', `Writing the journal ${this.file} works again`);
    } catch (error) {
      this.size = undefined;
      this.isAliveDue = true;
      const problem = `Cannot write the journal ${this.file}: ${fileReason(error)}`;
      problems.begin('journal', `${problem}. Timers do not survive a restart until it works`);
      this.nextWrite?.cancel();
      this.nextWrite = undefined;
      this.writeIn(this.backoff.next());
    }
  }

  /** Everything since the last record becomes one record, so the changes of one turn are never parted. */
  private takeRecord(): JournalRecord | undefined {
    const pairs: [string, Json][] = [];
    for (const key of this.changed) {
      const value = this.current.get(key) ?? null;
      const old = this.written.get(key);
      // The very same object may have been changed in place.
      if ((value === old && typeof value === 'object') || !isSameJson(value, old)) pairs.push([key, value]);
      this.written.set(key, value);
    }
    const keys = [...this.deleted];
    const isNeeded = this.isAliveDue || keys.length + pairs.length > 0;
    this.changed.clear();
    this.deleted.clear();
    this.isAliveDue = false;
    if (!isNeeded) return undefined;
    const at = this.parts.clock.now();
    return { at, ...(keys.length > 0 && { delete: keys }), ...(pairs.length > 0 && { set: pairs }) };
  }

  /** False if the file is due for compaction, or is not as we left it. */
  private async append(changes: JournalRecord): Promise<boolean> {
    if (this.size === undefined || this.size > this.compactsAt) return false;
    // One line for very many changes would take too much memory, to write and to read.
    if (isLongerThan(LONGEST_RECORD, changes.set ?? [])) return false;
    const record = formatJournalRecord(changes);
    const handle = await fs.open(this.file, 'a').catch(() => undefined);
    if (!handle) return false;
    try {
      if ((await handle.stat()).size !== this.size) return false;
      await handle.appendFile(record);
      await handle.datasync();
      this.size += Buffer.byteLength(record);
      return true;
    } finally {
      await handle.close();
    }
  }

  private async rewrite(): Promise<void> {
    if (this.keepAs !== undefined) await keepCopy(this.file, `${this.file}.${this.keepAs}`);
    this.keepAs = undefined;
    this.takeRecord();
    // A record for each key, so that a damaged line costs one key and not all.
    const records = [...this.current].map((pair) => Buffer.from(formatJournalRecord({ set: [pair] })));
    const end = Buffer.from(formatJournalRecord({ at: this.parts.clock.now() }));
    const bytes = Buffer.concat([Buffer.from(formatJournalHeader()), ...records, end]);
    // A folder that was mounted since `claim` holds a journal that nobody has read.
    await writeFileAtomically(this.file, bytes, { guard: this.folder.guard() });
    await syncFolder(this.folder.path);
    this.size = bytes.length;
    this.compactsAt = Math.max(SMALLEST_COMPACTED, Math.min(4 * this.size, this.size + LARGEST_GROWTH));
  }
}

/** What a journal holds at this moment, without taking it from its engine. Nothing if it cannot be read. */
export async function peekAtJournal(file: string): Promise<ReadonlyMap<string, Json>> {
  const bytes = await readFileBytes(file, LARGEST_FILE).catch(() => '');
  const { version = JOURNAL_VERSION, entries } = parseJournal(bytes);
  return version > JOURNAL_VERSION ? new Map() : entries;
}

function isSameJson(a: Json, b: Json | undefined): boolean {
  return b !== undefined && JSON.stringify(a) === JSON.stringify(b);
}

function isLongerThan(characters: number, values: readonly Json[]): boolean {
  let length = 0;
  return values.length > 1 && values.some((value) => (length += JSON.stringify(value).length) > characters);
}

/** A copy leaves the journal in place in case we are killed now; renaming is for a file that cannot be read. */
async function keepCopy(file: string, copy: string): Promise<void> {
  try {
    await fs.copyFile(file, copy);
  } catch (error) {
    if (systemCode(error) === 'ENOSPC') throw error;
    if (systemCode(error) !== 'ENOENT') await fs.rename(file, copy);
  }
}

/** Without this, a power cut could undo the renaming and with it every record appended since. */
async function syncFolder(folder: string): Promise<void> {
  const handle = await fs.open(folder).catch(() => undefined);
  // Some file systems cannot sync a folder.
  await handle?.sync().catch(() => undefined);
  await handle?.close();
}
