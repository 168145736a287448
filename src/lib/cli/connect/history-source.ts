import type { Clock } from '../../time/clock';
import { KnxError, quote } from '../../base/errors';
import { silentLogger } from '../../log/logger';
import { didYouMean } from '../../base/suggest';
import type { EngineClient } from '../../client/engine-client';
import type { DatapointType } from '../../datapoints/datapoint-type';
import { datapointType } from '../../datapoints/registry';
import type { HouseRecord } from '../../recorder/record';
import { historyPages } from '../../storage/history-pages';
import type { HistoryGap, HistoryPoint, HistoryRange } from '../../storage/storage';

/** Where the past of one object can be read. */
export interface HistorySource {
  readonly id: string;
  readonly type: DatapointType;
  readonly isLogged: boolean;
  /** What the engine has had to drop since it started. */
  readonly gap?: HistoryGap;
  /** Oldest first. */
  pages(range: HistoryRange): AsyncIterable<readonly HistoryPoint[]>;
}

export async function historyOfEngine(client: EngineClient, id: string): Promise<HistorySource> {
  const { type, attributes } = await client.describe(id);
  const { storage, recorder } = await client.call('status', {});
  return {
    id,
    type,
    isLogged: attributes.log === 'true' || recorder !== undefined,
    gap: storage?.gaps?.find((gap) => gap.id === id),
    pages: (range) => historyPages((page) => client.call('history', { id, ...page }), range),
  };
}

export async function historyInRecord(record: HouseRecord, name: string): Promise<HistorySource> {
  const { id, type } = await record.ask('why', { id: name, at: 0 });
  const pages: HistorySource['pages'] = (range) =>
    historyPages((page) => record.ask('history', { id, ...page }), range);
  return { id, type: datapointType(type), isLogged: true, pages };
}

/** Reads the store or the record that a configuration names. No engine starts, and nothing is written. */
export async function withStoredHistory(
  file: string,
  id: string,
  clock: Clock,
  work: (source: HistorySource) => Promise<void>,
): Promise<void> {
  const [{ loadConfigFile }, { openStorage }] = await Promise.all([
    import('../../check/config-file'),
    import('../../storage/storage'),
  ]);
  const { objects, services } = (await loadConfigFile(file)).config;
  const object = objects.get(id);
  if (!object) {
    throw new KnxError('unknown-object', `Unknown object ${quote(id)}`, { hint: didYouMean(id, objects.keys()) });
  }
  if (services.recorder && !(object.log && services.persistence)) {
    const { withRecordFile } = await import('./record-source');
    return withRecordFile({ config: file }, async (record) => work(await historyInRecord(record, id)));
  }
  if (!services.persistence) {
    const hint = 'Add <persistence type="file" path="FOLDER"/> to <services>, and log="true" to the object.';
    throw new KnxError('config', `${file} keeps no history`, { hint });
  }
  const storage = await openStorage(services.persistence, { clock, logger: silentLogger, readOnly: true });
  try {
    const { type, log: isLogged } = object;
    await work({
      id,
      type,
      isLogged,
      pages: (range) => historyPages((page) => storage.history(id, page, type), range),
    });
  } finally {
    await storage.close();
  }
}
