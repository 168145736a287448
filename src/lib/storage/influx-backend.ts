import type { InfluxStoreConfig } from '../config/services-model';
import type { DatapointType } from '../datapoints/datapoint-type';
import { type Backend, type Change, groupById, type HistoryPoint, type HistoryRange, type Refusal } from './backend';
import { type InfluxCell, InfluxClient, quoteIdentifier } from './influx-client';
import { historyLines, measurementOf, type Spellings, valueLines } from './influx-lines';

const STATEMENTS_AT_ONCE = 500;
const TYPE_CONFLICT = /type conflict|schema conflict|column[ _]type/i;
/** The last millisecond that InfluxDB can express. */
const LATEST = 9_223_372_036_000;

/** linknx's two databases: a measurement for each object, with the field `val`. Persisted values have the time 0. */
export class InfluxBackend implements Backend {
  readonly name: string;
  private readonly client: InfluxClient;

  constructor(private readonly config: InfluxStoreConfig) {
    this.client = new InfluxClient(config);
    this.name = `InfluxDB at ${this.client.address}`;
  }

  async readValues(ids: readonly string[]): Promise<Map<string, string>> {
    const { persistDatabase, database = '' } = this.config;
    const values = new Map<string, string>();
    if (!persistDatabase || ids.length === 0) {
      // Only to learn at the start, and not at the first change, that the server is out of reach.
      await this.client.query(database, ['SHOW DATABASES']);
      return values;
    }
    for (let start = 0; start < ids.length; start += STATEMENTS_AT_ONCE) {
      const some = ids.slice(start, start + STATEMENTS_AT_ONCE);
      // One statement over many measurements would return only the values of one type.
      const statements = some.map((id) => `SELECT val FROM ${quoteIdentifier(measurementOf(id))} WHERE time = 0`);
      const results = await this.client.query(persistDatabase, statements);
      for (const [index, id] of some.entries()) {
        const text = String(results[index]?.[0]?.[1] ?? '');
        if (text !== '') values.set(id, text);
      }
    }
    return values;
  }

  writeValues(changes: readonly Change[]): Promise<Refusal[]> {
    return this.write(this.config.persistDatabase, changes, valueLines);
  }

  async readHistory(id: string, range: HistoryRange, type?: DatapointType): Promise<HistoryPoint[]> {
    const { since = 0, until = LATEST, limit, first } = range;
    if (!this.config.database) throw new Error('<persistence> names no db');
    const within = (time: number): number => Math.min(LATEST, Math.max(0, time));
    const statement =
      `SELECT val, text FROM ${quoteIdentifier(measurementOf(id))} WHERE time > 0 ` +
      `AND time >= ${within(Math.ceil(since))}ms AND time < ${within(Math.floor(until) + 1)}ms ` +
      `ORDER BY time ${first === undefined ? 'DESC' : 'ASC'} LIMIT ${first ?? limit}`;
    const [rows = []] = await this.client.query(this.config.database, [statement]);
    if (first === undefined) rows.reverse();
    return rows.map(([time, value, text]) => ({ time: Number(time), text: textOf(text ?? value, type) }));
  }

  writeHistory(changes: readonly Change[]): Promise<Refusal[]> {
    return this.write(this.config.database, changes, historyLines);
  }

  close(): Promise<void> {
    this.client.close();
    return Promise.resolve();
  }

  /** Writing a point again is harmless, so after an objection each object is tried alone, and then each half of it. */
  private async write(
    database: string | undefined,
    all: readonly Change[],
    spell: (change: Change) => Spellings,
  ): Promise<Refusal[]> {
    if (!database) return [];
    const send = (changes: readonly Change[], attempt: number): Promise<string | undefined> =>
      this.client.write(
        database,
        changes.flatMap(
          (change) =>
            spell(change)
              .slice(0, attempt + 1)
              .at(-1) ?? [],
        ),
      );
    if ((await send(all, 0)) === undefined) return [];
    const refusals: Refusal[] = [];
    const sendAlone = async (id: string, changes: readonly Change[]): Promise<void> => {
      const attempts = changes.reduce((most, change) => Math.max(most, spell(change).length), 0);
      let reason = await send(changes, 0);
      for (let attempt = 1; attempt < attempts && TYPE_CONFLICT.test(reason ?? ''); attempt++) {
        reason = await send(changes, attempt);
      }
      if (reason === undefined) return;
      const half = changes.length >> 1;
      if (half === 0) refusals.push({ id, changes, reason, isFinal: true });
      else for (const part of [changes.slice(0, half), changes.slice(half)]) await sendAlone(id, part);
    };
    for (const [id, changes] of groupById(all)) await sendAlone(id, changes);
    return refusals;
  }
}

function textOf(cell: InfluxCell | undefined, type: DatapointType | undefined): string {
  if (typeof cell !== 'boolean') return String(cell ?? '');
  return (type?.kind === 'boolean' ? type.choices?.[Number(cell)] : undefined) ?? (cell ? 'on' : 'off');
}
