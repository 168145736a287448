import { readFileSync, statSync } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Clock } from '../time/clock';
import { quote, systemCode } from '../base/errors';
import { realPathOf } from '../base/files';
import { LIMITS, tooLarge } from '../base/limits';
import type { Logger } from '../log/logger';
import type { FileStoreConfig } from '../config/services-model';
import { decodeText } from '../xml/encoding';
import {
  type Backend,
  type Change,
  groupById,
  type HistoryPoint,
  type HistoryRange,
  keepWanted,
  type Refusal,
} from './backend';
import { type FileNames, historyFileNames, standIn, valueFileNames } from './file-names';
import { fileReason, removeAbandonedDrafts } from './folders';
import { appendHistoryLines, readHistoryFile } from './history-file';
import { HistoryIndex } from './history-index';
import { formatHistoryLine, isHistoryLine } from './history-lines';
import { ValueFiles } from './value-files';
import { WatchedFolder } from './watched-folder';

/** Files that are synced at the same time share one commit of the file system. */
const FILES_AT_ONCE = 64;
const READS_PER_TURN = 100;

interface FileParts {
  readonly clock: Clock;
  readonly logger: Logger;
  readonly readOnly: boolean;
  /** The journal's path, which no object may take. */
  readonly journal: string;
}

/** linknx's files: one for the value of each object, and `ID.log` for its history. */
export class FileBackend implements Backend {
  readonly name: string;
  private readonly valueFiles = new ValueFiles();
  /** The files of values that could not be read, by id. They are set aside before they are replaced. */
  private readonly unread = new Map<string, Buffer>();
  private hasRead = false;
  private readonly historyIndex: HistoryIndex;

  private constructor(
    private readonly valueFolder: string,
    private readonly historyFolder: string,
    private readonly parts: FileParts,
    /** Absent if it only reads. */
    private readonly watched?: { readonly values: WatchedFolder; readonly history: WatchedFolder },
  ) {
    this.historyIndex = new HistoryIndex(parts.clock.zone);
    this.name = valueFolder === historyFolder ? valueFolder : `${valueFolder} and ${historyFolder}`;
  }

  static async open(config: FileStoreConfig, parts: FileParts): Promise<FileBackend> {
    const [values, history] = [path.resolve(config.path), path.resolve(config.logPath)];
    if (parts.readOnly) return new FileBackend(values, history, parts);
    const watched = await Promise.all([WatchedFolder.open(values), WatchedFolder.open(history)]);
    await removeAbandonedDrafts(values).catch(() => undefined);
    return new FileBackend(values, history, parts, { values: watched[0], history: watched[1] });
  }

  async isReplaced(): Promise<boolean> {
    return ((await this.watched?.values.isReplaced()) ?? false) && this.hasRead;
  }

  async readValues(ids: readonly string[]): Promise<Map<string, string>> {
    if (!this.hasRead) await this.isReplaced();
    const present = new Set(await fs.readdir(this.valueFolder, 'latin1').catch(nothingIfMissing));
    this.hasRead = true;
    const values = new Map<string, string>();
    for (const [index, id] of ids.entries()) {
      // Tiny files are read ten times faster without the thread pool; the pauses let a running engine work.
      if (index % READS_PER_TURN === 0) await nextTurn();
      const names = valueFileNames(id, this.takenIn(this.valueFolder));
      const name = newestFirst(names).find((candidate) => present.has(candidate.toString('latin1')));
      if (!name) continue;
      try {
        const text = readValueFile(within(this.valueFolder, name));
        const isAnothersHistory = names.legacy.includes(name) && isHistoryLine(text);
        if (text !== '' && !isAnothersHistory) values.set(id, text);
      } catch (error) {
        if (systemCode(error) !== undefined) this.unread.set(id, within(this.valueFolder, name));
        this.parts.logger.error(`Cannot read the value of ${quote(id)} from ${this.valueFolder}: ${fileReason(error)}`);
      }
    }
    return values;
  }

  writeValues(changes: readonly Change[]): Promise<Refusal[]> {
    const guard = this.watched?.values.guard() ?? (() => Promise.resolve());
    return this.writeEach(this.valueFolder, changes, valueFileNames, async (file, own) => {
      const { id = '', text = '' } = own.at(-1) ?? {};
      if (this.unread.has(id)) await this.setAside(id);
      // Reading drops one line end, which editors and `echo` add.
      return this.valueFiles.replace(file, text.endsWith('\n') ? `${text}\n` : text, guard);
    });
  }

  async readHistory(id: string, range: HistoryRange): Promise<HistoryPoint[]> {
    let points: HistoryPoint[] = [];
    // linknx overlooks the attribute `logpath`, so the older history may lie beside the values.
    const folders = await Promise.all([this.historyFolder, this.valueFolder].map(realPathOf));
    for (const folder of new Set(folders)) {
      for (const name of newestFirst(historyFileNames(id, this.takenIn(this.historyFolder)))) {
        const file = within(folder, name);
        const older = await readHistoryFile(file, range, this.parts.clock, this.historyIndex).catch(nothingIfMissing);
        points = keepWanted([...older, ...points], range);
      }
    }
    return points;
  }

  async writeHistory(changes: readonly Change[]): Promise<Refusal[]> {
    await this.watched?.history.isReplaced();
    return this.writeEach(this.historyFolder, changes, historyFileNames, (file, own) =>
      appendHistoryLines(file, own.map((change) => formatHistoryLine(change, this.parts.clock.zone)).join('')),
    );
  }

  close(): Promise<void> {
    return this.valueFiles.close();
  }

  private async setAside(id: string): Promise<void> {
    const aside = path.join(this.valueFolder, `${standIn(id)}.unread`);
    await fs.rename(this.unread.get(id) ?? '', aside).catch(nothingIfMissing);
    this.unread.delete(id);
    this.parts.logger.warn(`The file of ${quote(id)} that could not be read is kept as ${aside}`);
  }

  private async writeEach(
    folder: string,
    all: readonly Change[],
    namesOf: (id: string, taken?: string) => FileNames,
    write: (file: string, changes: readonly Change[]) => Promise<void>,
  ): Promise<Refusal[]> {
    const refusals: Refusal[] = [];
    await forEachSideBySide(groupById(all), ([id, changes]) =>
      write(path.join(folder, namesOf(id, this.takenIn(folder)).current), changes).catch((error: unknown) => {
        refusals.push({ id, changes, reason: fileReason(error), isFinal: false });
      }),
    );
    return refusals;
  }

  private takenIn(folder: string): string | undefined {
    return path.dirname(this.parts.journal) === folder ? path.basename(this.parts.journal) : undefined;
  }
}

function readValueFile(file: Buffer): string {
  const stats = statSync(file);
  if (!stats.isFile()) throw new Error('it is not a file');
  if (stats.size > LIMITS.messageBytes) throw tooLarge('the file', LIMITS.messageBytes);
  return decodeText(readFileSync(file)).text.replace(/\r?\n$/, '');
}

function newestFirst({ current, legacy }: FileNames): Buffer[] {
  return [Buffer.from(current), ...legacy];
}

function within(folder: string, name: Buffer): Buffer {
  return Buffer.concat([Buffer.from(folder + path.sep), name]);
}

function nothingIfMissing(error: unknown): never[] {
  if (systemCode(error) === 'ENOENT' || systemCode(error) === 'ENOTDIR') return [];
  throw error;
}

async function forEachSideBySide<Item>(items: Iterable<Item>, work: (item: Item) => Promise<void>): Promise<void> {
  const shared = [...items].values();
  const worker = async (): Promise<void> => {
    for (const item of shared) await work(item);
  };
  await Promise.all(Array.from({ length: FILES_AT_ONCE }, worker));
}
