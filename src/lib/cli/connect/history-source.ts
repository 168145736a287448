import type { Clock } from '../../time/clock';
import { KnxError, quote } from '../../base/errors';
import { silentLogger } from '../../log/logger';
import { didYouMean } from '../../base/suggest';
import type { EngineClient } from '../../client/engine-client';
import type { DatapointType } from '../../datapoints/datapoint-type';
import type { HistoryPoint, HistoryRange } from '../../storage/storage';

/** Few enough points for one reply of the engine. */
const PAGE = 20_000;

export interface History {
  readonly id: string;
  readonly type: DatapointType;
  readonly isLogged: boolean;
  /** Oldest first. */
  readonly points: readonly HistoryPoint[];
}

export async function historyFromEngine(client: EngineClient, id: string, range: HistoryRange): Promise<History> {
  const { type, attributes } = await client.describe(id);
  const points = await inPages(range, (page) => client.query('history', { id, ...page }));
  return { id, type, isLogged: attributes.log === 'true', points };
}

/** Reads the store that a configuration names. No engine starts, and nothing is written. */
export async function historyFromStore(file: string, id: string, range: HistoryRange, clock: Clock): Promise<History> {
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
    return { id, type: object.type, isLogged: object.log, points: await storage.history(id, range, object.type) };
  } finally {
    await storage.close();
  }
}

async function inPages(
  range: HistoryRange,
  read: (page: HistoryRange) => Promise<HistoryPoint[]>,
): Promise<HistoryPoint[]> {
  const { since, limit = Infinity } = range;
  let points: HistoryPoint[] = [];
  for (let { until } = range, size = PAGE; ;) {
    const wanted = Math.min(size, limit - points.length);
    const page = await read({ since, until, limit: wanted });
    const oldest = page[0]?.time;
    if (oldest === undefined || page.length < wanted || points.length + page.length >= limit)
      return page.concat(points);
    // The page may end among points of the same time, so the next one reads those again.
    const newer = page.filter(({ time }) => time > oldest);
    if (newer.length === 0) size *= 2;
    points = newer.concat(points);
    until = oldest;
  }
}
