import type { Clock, Timer } from '../time/clock';
import { SECOND } from '../time/duration';
import { KnxError, quote, reasonOf } from '../base/errors';
import { LIMITS } from '../base/limits';
import type { Logger } from '../log/logger';
import { countOf } from '../base/text';
import type { DatapointType } from '../datapoints/datapoint-type';
import {
  type Backend,
  type Change,
  type HistoryPoint,
  type HistoryRange,
  isInRange,
  keepWanted,
  type Refusal,
  requireOneReply,
} from './backend';
import { endsWithin } from '../time/deadline';
import type { JournalFile } from './journal-file';
import type { Problems } from './problems';
import { SavedValues } from './saved-values';
import type { Storage, StorageStatus } from './storage';
import { WriteQueue } from './write-queue';

const LONGEST_CLOSE = 5 * SECOND;
const LOOK_FOR_MOUNTS = 2 * SECOND;

export interface StorageParts {
  readonly type: string;
  readonly backend: Backend;
  readonly journal: JournalFile | undefined;
  readonly readOnly: boolean;
  readonly clock: Clock;
  readonly logger: Logger;
  readonly problems: Problems;
  readonly onLateValues?: (ids: readonly string[]) => void;
}

/** Puts memory between the engine and a store, so that the engine never waits for a disk or a database. */
export class BufferedStorage implements Storage {
  readonly journal: JournalFile | undefined;
  private readonly values: SavedValues;
  private readonly valueQueue: WriteQueue;
  private readonly historyQueue: WriteQueue;
  private serial = 0;
  /** Values from before this serial were meant for a folder that has been replaced. */
  private firstValidSerial = 0;
  private nextLook: Timer | undefined;
  private looking: Promise<void> | undefined;
  private reading: Promise<void> = Promise.resolve();
  private closing: Promise<void> | undefined;

  constructor(private readonly parts: StorageParts) {
    const { backend, clock, problems } = parts;
    const shared = { storeName: backend.name, clock, problems };
    this.journal = parts.journal;
    this.values = new SavedValues(backend, parts);
    this.valueQueue = new WriteQueue({ ...shared, subject: 'values', write: (all) => this.writeValues(all) });
    this.historyQueue = new WriteQueue({ ...shared, subject: 'history', write: (all) => backend.writeHistory(all) });
    if (!parts.readOnly) this.watchFolders();
  }

  load(ids: readonly string[]): Promise<void> {
    return this.values.load(ids);
  }

  isLoading(id: string): boolean {
    return this.values.isLoading(id);
  }

  saved(id: string): string | undefined {
    return this.values.get(id);
  }

  save(id: string, text: string, type: DatapointType): void {
    if (this.values.get(id) === text) return;
    this.values.set(id, text);
    if (!this.parts.readOnly)
      this.valueQueue.add({ id, text, type, time: this.parts.clock.now(), serial: this.serial++ });
  }

  record(id: string, text: string, type: DatapointType, instant: number): void {
    if (!this.parts.readOnly) this.historyQueue.add({ id, text, type, time: instant, serial: this.serial++ });
  }

  /** One at a time, so that many clients together need no more memory than one. */
  history(id: string, range: HistoryRange, type?: DatapointType): Promise<HistoryPoint[]> {
    const result = this.reading.then(() => this.readHistory(id, bounded(range), type));
    this.reading = result.then(
      () => undefined,
      () => undefined,
    );
    return result;
  }

  status(): StorageStatus {
    const { type, problems } = this.parts;
    const waiting = this.valueQueue.size + this.historyQueue.size;
    const problem = problems.first;
    const { gaps } = this.historyQueue;
    const state = problem === undefined ? ({ state: 'ok' } as const) : ({ state: 'failing', problem } as const);
    return { type, ...state, waiting, ...(gaps.length > 0 && { gaps }) };
  }

  close(): Promise<void> {
    return (this.closing ??= this.finish());
  }

  private async writeValues(changes: readonly Change[]): Promise<Refusal[]> {
    await this.followFolder();
    return this.parts.backend.writeValues(changes.filter(({ serial }) => serial >= this.firstValidSerial));
  }

  private watchFolders(): void {
    this.nextLook = this.parts.clock.after(LOOK_FOR_MOUNTS, () => {
      // A folder that cannot be reached is reported by the write that it holds up.
      void Promise.allSettled([this.followFolder(), this.journal?.followFolder()]).then(() => {
        if (!this.closing) this.watchFolders();
      });
    });
  }

  private followFolder(): Promise<void> {
    const look = async (): Promise<void> => {
      const { backend, logger } = this.parts;
      if (!(await backend.isReplaced?.())) return;
      logger.notice(`${backend.name} is another folder than before, perhaps newly mounted. Reading its values`);
      this.firstValidSerial = this.serial;
      await this.values.reload();
    };
    return (this.looking ??= look().finally(() => (this.looking = undefined)));
  }

  private async readHistory(id: string, range: HistoryRange, type?: DatapointType): Promise<HistoryPoint[]> {
    const { backend } = this.parts;
    if ((range.first ?? range.limit) === 0) return [];
    const buffered = new Set(this.historyQueue.unwritten(id));
    if (buffered.size > 0) await this.historyQueue.flush();
    const stuck = this.historyQueue.unwritten(id).filter((one) => buffered.has(one) && isInRange(one.time, range));
    const stored = await backend.readHistory(id, range, type).catch((cause: unknown) => {
      if (cause instanceof KnxError && cause.code === 'limit') throw cause;
      const problem = `Cannot read the history of ${quote(id)} from ${backend.name}: ${reasonOf(cause)}`;
      throw new KnxError(this.parts.type === 'file' ? 'file' : 'connection', problem, { cause });
    });
    const points = keepWanted(stored.concat(notAmong(stored, stuck)), range);
    requireOneReply(points);
    return points;
  }

  private async finish(): Promise<void> {
    const { backend, logger } = this.parts;
    this.nextLook?.cancel();
    this.values.abandon();
    const writes = Promise.all([this.journal?.close(), this.valueQueue.close(), this.historyQueue.close()]);
    await endsWithin(LONGEST_CLOSE, writes);
    this.values.abandon();
    const { waiting } = this.status();
    if (waiting > 0) logger.error(`Stopping with ${countOf(waiting, 'change')} not written to ${backend.name}`);
    await backend.close();
  }
}

/** One point over the limit shows that there are too many. */
function bounded({ since, until, limit = Infinity, first }: HistoryRange): HistoryRange {
  const count = Math.max(0, Math.min(Math.floor(first ?? limit), LIMITS.historyPointsInReply + 1));
  return first === undefined ? { since, until, limit: count } : { since, until, first: count };
}

/** A retry may have written some of the buffered points while the store was being read. */
function notAmong(stored: readonly HistoryPoint[], buffered: readonly HistoryPoint[]): HistoryPoint[] {
  if (buffered.length === 0) return [];
  const keyOf = ({ time, text }: HistoryPoint): string => `${Math.floor(time / SECOND)} ${text}`;
  const known = new Set(stored.slice(-buffered.length).map(keyOf));
  const firstNew = buffered.findIndex((point) => !known.has(keyOf(point)));
  return firstNew < 0 ? [] : buffered.slice(firstNew).map(({ time, text }) => ({ time, text }));
}
