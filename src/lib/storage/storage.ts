import type { Clock } from '../time/clock';
import type { Logger } from '../log/logger';
import type { PersistenceConfig } from '../config/services-model';
import type { DatapointType } from '../datapoints/datapoint-type';
import type { Journal, Json, ValueStore } from '../engine/store';
import type { Backend, HistoryPoint, HistoryRange } from './backend';
import { BufferedStorage } from './buffered-storage';
import { FileBackend } from './file-backend';
import { JournalFile } from './journal-file';
import { journalPath } from './journal-path';
import { Problems } from './problems';
import type { HistoryGap } from './write-queue';

export type { HistoryGap, HistoryPoint, HistoryRange };

export interface StorageStatus {
  readonly type: string;
  readonly state: 'ok' | 'failing';
  readonly problem?: string;
  /** The number of changes that are not written yet. */
  readonly waiting: number;
  /** The history that this run has had to drop. */
  readonly gaps?: readonly HistoryGap[];
}

export interface Storage extends ValueStore {
  /** Makes `saved` answer for these ids. If the store is down it logs that, and resolves within seconds. */
  load(ids: readonly string[]): Promise<void>;
  isLoading(id: string): boolean;
  /**
   * Oldest first, with what is not written yet. Rejects if the store cannot be read, and with a `limit` error if one
   * reply cannot hold it all: `historyPages` reads any length.
   * InfluxDB keeps a switch as true or false: `type` gives the words for them, which are otherwise `on` and `off`.
   */
  history(id: string, range: HistoryRange, type?: DatapointType): Promise<HistoryPoint[]>;
  readonly journal: Journal | undefined;
  status(): StorageStatus;
  /** Writes what is left, for a few seconds at most. */
  close(): Promise<void>;
}

export interface StorageOptions {
  readonly clock: Clock;
  readonly logger: Logger;
  /** Nothing is written or created, and there is no journal. */
  readonly readOnly?: boolean;
  /** Only a whole engine owns the journal. */
  readonly withJournal?: boolean;
  /** With this it keeps trying a store that is down, and tells when `saved` answers anew for these ids. */
  readonly onLateValues?: (ids: readonly string[]) => void;
  /** Gets what the journal of a newly mounted folder holds. What is not set again is then lost. */
  readonly onLateJournal?: (entries: ReadonlyMap<string, Json>) => void;
}

/** Fails only if another engine holds the journal. A store that does not work is logged, shown and tried again. */
export async function openStorage(config: PersistenceConfig, options: StorageOptions): Promise<Storage> {
  const { clock, readOnly = false, withJournal = false, onLateValues, onLateJournal } = options;
  const logger = options.logger.about('storage');
  const problems = new Problems(logger, clock);
  const parts = { clock, logger, problems, readOnly, onLateValues, onLateJournal };
  const journal = withJournal && !readOnly ? await JournalFile.open(journalPath(config), parts) : undefined;
  const backend = await openBackend(config, parts);
  return new BufferedStorage({ ...parts, type: config.type, backend, journal });
}

async function openBackend(
  config: PersistenceConfig,
  { clock, logger, readOnly }: { clock: Clock; logger: Logger; readOnly: boolean },
): Promise<Backend> {
  if (config.type === 'mysql') return new (await import('./mysql-backend')).MysqlBackend(config);
  if (config.type === 'influxdb') return new (await import('./influx-backend')).InfluxBackend(config);
  return FileBackend.open(config, { clock, logger, readOnly, journal: journalPath(config) });
}
