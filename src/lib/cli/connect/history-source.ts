import type { Clock } from '../../time/clock';
import { KnxError, quote } from '../../base/errors';
import { silentLogger } from '../../log/logger';
import { didYouMean } from '../../base/suggest';
import type { EngineClient } from '../../client/engine-client';
import type { DatapointType } from '../../datapoints/datapoint-type';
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
  const { storage } = await client.call('status', {});
  return {
    id,
    type,
    isLogged: attributes.log === 'true',
    gap: storage?.gaps?.find((gap) => gap.id === id),
    pages: (range) => historyPages((page) => client.call('history', { id, ...page }), range),
  };
}

/** Reads the store that a configuration names. No engine starts, and nothing is written. */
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
