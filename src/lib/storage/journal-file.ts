import fs from 'node:fs/promises';
import path from 'node:path';
import { Backoff } from '../time/backoff';
import type { Clock, Timer } from '../time/clock';
import { MINUTE } from '../time/duration';
import { KnxError, systemCode } from '../base/errors';
import { readFileBytes, writeFileAtomically } from '../base/files';
import type { Logger } from '../log/logger';
import { countOf } from '../base/text';
import type { Journal, Json } from '../engine/store';
import { createFolder, fileReason, removeAbandonedDrafts } from './folders';
import { formatJournalHeader, formatJournalRecord, JOURNAL_VERSION, parseJournal } from './journal-format';
import type { Problems } from './problems';
import { GATHER_FOR } from './write-queue';

export const HEARTBEAT = 5 * MINUTE;
const SMALLEST_COMPACTED = 64 * 1024;

interface JournalParts {
  readonly clock: Clock;
  readonly logger: Logger;
  readonly problems: Problems;
}

/** A map kept in a file to which changes are appended, and which is written anew when most of it is outdated. */
export class JournalFile implements Journal {
  lastAlive: number | undefined;
  private current = new Map<string, Json>();
  /** Each value in the file, as JSON. */
  private written = new Map<string, string>();
  private readonly changed = new Set<string>();
  private readonly deleted = new Set<string>();
  /** The size of the file as we left it. Absent if it must be written anew. */
  private size: number | undefined;
  private compactsAt = SMALLEST_COMPACTED;
  /** The ending under which to keep the present file, which holds something that we could not read. */
  private keepAs: string | undefined;
  private isAliveDue = false;
  private isClosed = false;
  private nextWrite: Timer | undefined;
  private heartbeat: Timer | undefined;
  private writing: Promise<void> = Promise.resolve();
  private readonly backoff = new Backoff(250);

  private constructor(
    private readonly file: string,
    private readonly parts: JournalParts,
  ) {}

  /** Never fails: what cannot be read is logged and left out. */
  static async open(file: string, parts: JournalParts): Promise<JournalFile> {
    const journal = new JournalFile(file, parts);
    await journal.read();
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

  close(): Promise<void> {
    this.isClosed = true;
    this.isAliveDue = true;
    this.nextWrite?.cancel();
    this.heartbeat?.cancel();
    return this.flush();
  }

  private async read(): Promise<void> {
    const { logger } = this.parts;
    let bytes: Buffer;
    try {
      bytes = await readFileBytes(this.file);
    } catch (error) {
      const code = systemCode(error instanceof KnxError ? error.cause : error);
      if (code === 'ENOENT' || code === 'ENOTDIR') return;
      logger.error(`Cannot read the journal ${this.file}: ${fileReason(error)}. Starting without its timers`);
      if (code !== 'EISDIR') this.keepAs = 'unread';
      return;
    }
    const { version, entries, lastAlive, damagedRecords } = parseJournal(bytes.toString());
    if (version !== undefined && version > JOURNAL_VERSION) {
      this.keepAs = `v${version}`;
      const problem = `The journal ${this.file} is of version ${version}, from a newer knx`;
      logger.warn(`${problem}. Starting without its timers, and keeping it as ${this.file}.${this.keepAs}`);
      return;
    }
    this.current = entries;
    this.lastAlive = lastAlive;
    this.written = new Map([...entries].map(([key, value]) => [key, JSON.stringify(value)]));
    if (damagedRecords > 0) {
      this.keepAs = 'damaged';
      logger.warn(`Skipped ${countOf(damagedRecords, 'damaged record')} in the journal ${this.file}`);
    } else if (version !== undefined) {
      this.size = bytes.length;
    }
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
  private takeRecord(): string | undefined {
    const pairs: [string, Json][] = [];
    for (const key of this.changed) {
      const value = this.current.get(key) ?? null;
      const json = JSON.stringify(value);
      if (this.written.get(key) !== json) pairs.push([key, value]);
      this.written.set(key, json);
    }
    const keys = [...this.deleted];
    const isNeeded = this.isAliveDue || keys.length + pairs.length > 0;
    this.changed.clear();
    this.deleted.clear();
    this.isAliveDue = false;
    if (!isNeeded) return undefined;
    const at = this.parts.clock.now();
    return formatJournalRecord({
      at,
      ...(keys.length > 0 && { delete: keys }),
      ...(pairs.length > 0 && { set: pairs }),
    });
  }

  /** False if the file is due for compaction, or is not as we left it. */
  private async append(record: string): Promise<boolean> {
    if (this.size === undefined || this.size > this.compactsAt) return false;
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
    const folder = path.dirname(this.file);
    await createFolder(folder);
    if (this.keepAs !== undefined) await keepCopy(this.file, `${this.file}.${this.keepAs}`);
    this.keepAs = undefined;
    this.takeRecord();
    // A record for each key, so that a damaged line costs one key and not all.
    const records = [...this.current].map((pair) => formatJournalRecord({ set: [pair] }));
    const text = formatJournalHeader() + records.join('') + formatJournalRecord({ at: this.parts.clock.now() });
    await writeFileAtomically(this.file, text);
    await syncFolder(folder);
    this.size = Buffer.byteLength(text);
    this.compactsAt = Math.max(SMALLEST_COMPACTED, 4 * this.size);
  }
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
