import type { Clock } from '../time/clock';
import { KnxError } from '../base/errors';
import { realPathOf } from '../base/files';
import type { Logger } from '../log/logger';
import type { Config } from '../config/model';
import type { PersistenceConfig } from '../config/services-model';
import type { DatapointType } from '../datapoints/datapoint-type';
import type { Journal, Json, ValueStore } from '../engine/store';
import type { HistoryPoint, HistoryRange, Storage, StorageStatus } from '../storage/storage';

interface Parts {
  readonly clock: Clock;
  readonly logger: Logger;
  readonly withJournal: boolean;
  readonly readOnly: boolean;
  readonly onLateValues: (ids: readonly string[]) => void;
  readonly onLateJournal: (entries: ReadonlyMap<string, Json>) => void;
}

/** The engine's one store and journal, behind which `<persistence>` may come, go and change. */
export class SwitchableStorage implements ValueStore, Journal {
  private storage: Storage | undefined;
  private settings: string | undefined;
  private persistence: PersistenceConfig | undefined;
  private loaded = new Set<string>();
  /** The journal's content, kept here too so that it can move to another. */
  private readonly journalled = new Map<string, Json>();
  private isFirst = true;

  constructor(private readonly parts: Parts) {}

  get isConfigured(): boolean {
    return this.storage !== undefined;
  }

  get lastAlive(): number | undefined {
    return this.storage?.journal?.lastAlive;
  }

  /** Opens what `config` asks for and loads its objects' values. Tells whether it is another store than before. */
  async configure({ services: { persistence }, objects }: Config): Promise<boolean> {
    const settings = persistence && JSON.stringify({ ...persistence, catchUp: undefined });
    const isOther = settings !== this.settings;
    if (isOther) await this.switchTo(persistence);
    [this.settings, this.persistence] = [settings, persistence];
    this.isFirst = false;
    const ids = [...objects.values()]
      .filter(({ id, init }) => init === 'persist' && !this.loaded.has(id))
      .map(({ id }) => id);
    for (const id of ids) this.loaded.add(id);
    if (ids.length > 0) await this.storage?.load(ids);
    return isOther;
  }

  saved(id: string): string | undefined {
    return this.storage?.saved(id);
  }

  isLoading(id: string): boolean {
    return this.storage?.isLoading(id) ?? false;
  }

  save(id: string, text: string, type: DatapointType): void {
    this.storage?.save(id, text, type);
  }

  record(id: string, text: string, type: DatapointType, instant: number): void {
    this.storage?.record(id, text, type, instant);
  }

  history(id: string, range: HistoryRange, type: DatapointType): Promise<HistoryPoint[]> {
    if (this.storage) return this.storage.history(id, range, type);
    const hint = 'Add <persistence type="file" path="FOLDER"/> to <services>, and log="true" to the object.';
    return Promise.reject(new KnxError('config', 'This engine keeps no history', { hint }));
  }

  entries(): ReadonlyMap<string, Json> {
    return this.journalled;
  }

  set(key: string, value: Json): void {
    this.journalled.set(key, value);
    this.storage?.journal?.set(key, value);
  }

  delete(key: string): void {
    if (this.journalled.delete(key)) this.storage?.journal?.delete(key);
  }

  status(): StorageStatus | undefined {
    return this.storage?.status();
  }

  async close(): Promise<void> {
    await this.storage?.close();
  }

  /** If another engine holds the new journal, it throws and nothing has changed. */
  private async switchTo(persistence: PersistenceConfig | undefined): Promise<void> {
    const old = this.storage;
    const open = async (): Promise<Storage | undefined> =>
      persistence && (await import('../storage/storage')).openStorage(persistence, this.parts);
    const sharesJournal = persistence && this.persistence && (await isOneJournal(persistence, this.persistence));
    const opened = sharesJournal ? undefined : await open();
    // Otherwise the old journal would run them again if it came back into use.
    for (const key of this.journalled.keys()) old?.journal?.delete(key);
    await old?.close();
    this.storage = opened ?? (await open());
    this.loaded = new Set();
    const journal = this.storage?.journal;
    for (const [key, value] of [...(journal?.entries() ?? [])]) {
      if (this.isFirst) this.journalled.set(key, value);
      else journal?.delete(key);
    }
    if (!this.isFirst) for (const [key, value] of this.journalled) journal?.set(key, value);
  }
}

async function isOneJournal(...stores: PersistenceConfig[]): Promise<boolean> {
  const { journalPath } = await import('../storage/journal-path');
  const files = stores.map((store) => journalPath(store));
  return new Set(await Promise.all(files.map(realPathOf))).size === 1;
}
