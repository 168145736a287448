import { setImmediate as nextTurn } from 'node:timers/promises';
import { KnxError, quote } from '../../base/errors';
import { didYouMean } from '../../base/suggest';
import { looksLikeGroupAddress, parseGroupAddress } from '../../datapoints/address';
import { datapointType } from '../../datapoints/registry';
import { valueOf } from '../../datapoints/values';
import type { PastChange } from '../../engine/reports';
import { LIMITS } from '../../base/limits';
import { tooMuchHistory } from '../../storage/backend';
import type { HistoryPoint, HistoryRange } from '../../storage/storage';
import { DAY, MINUTE } from '../../time/duration';
import type {
  ChangeRow,
  Gap,
  InputRow,
  Page,
  PageRequest,
  PastFiring,
  PastObjectReport,
  PastRuleReport,
  PastValue,
  RecordSummary,
  TimeRange,
} from '../answers';
import { ALONE } from '../entries';
import { fromRow, type TelegramRow } from '../past-telegram';
import { type BusReport, BusStatistics, withNames } from '../statistics';
import { readChain } from './causes';
import type { Database } from './database';
import { gapsIn } from './gaps';
import { lastSection, steadySince } from './sections';

const [EARLIEST, LATEST] = [Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER];
const PAGE_ROWS = 1000;
const SHOWN = 5;
/** How far before a span the statistics look to learn how often each sensor sends. */
const RHYTHM_LOOKBACK = 2 * DAY;
const UP_TO = 'AND time <= ? ORDER BY time DESC, id DESC LIMIT ?';
const FIRST_UP_TO = 'AND time <= ? ORDER BY time, id LIMIT ?';
const NEXT_AFTER = 'AND time > ? ORDER BY time, id LIMIT ?';
const ONE_PAGE = `time BETWEEN ?1 AND ?3 AND (time > ?1 OR id > ?2) ORDER BY time, id LIMIT ${PAGE_ROWS}`;
const TELEGRAM_COLUMNS = `time, origin, service, source, destination,
  CASE typeof(payload) WHEN 'blob' THEN hex(payload) ELSE payload END, priority, is_repeat, outcome, id`;

interface ObjectRow {
  readonly row: number;
  readonly id: string;
  readonly type: string;
}

interface Moment {
  readonly id: string;
  readonly at: number;
}

/** The questions that a record answers. Each takes and gives plain data, and none works for long at a time. */
export class RecordReader {
  constructor(private readonly database: Database) {}

  summary(): RecordSummary {
    type Row = [string, string, number | null, number[]];
    const rows = this.database.select<Row>('name, type, address, json(listeners)', 'FROM objects WHERE is_present');
    const objects = rows.map(([id, type, address, listeners]) => ({
      id,
      type,
      address: address ?? undefined,
      listeners,
    }));
    return { ...this.span(), steadySince: steadySince(this.database), objects };
  }

  /** `id` may be a group address. */
  why({ id, at }: Moment): PastObjectReport {
    const object = this.object(id);
    const changes = this.changesOf(object, UP_TO, at, SHOWN);
    const [next] = this.changesOf(object, NEXT_AFTER, at, 1);
    const { isChange, ...value } = this.valueAt(object, at);
    const origin = value.text === undefined ? 'unknown' : isChange ? 'change' : 'found';
    return { ...value, at, origin, changes, next, record: this.span(), gaps: this.lastGaps(value.since ?? at, at) };
  }

  whyRule({ id, at }: Moment): PastRuleReport {
    const { database } = this;
    type Row = [number, string | null, string[]];
    const [rule] = database.select<Row>('id, description, json(objects)', 'FROM rules WHERE name = ?', id);
    if (!rule) throw this.unknown('rule', id);
    const [row, description, named] = rule;
    const firingsWhere = (order: string, limit: number): PastFiring[] =>
      database
        .select<[number, string, number]>('time, list, cause', `FROM firings WHERE rule = ? ${order}`, row, at, limit)
        .map(([time, list, cause]) => ({ time, list, because: readChain(database, cause) }));
    const firings = firingsWhere(UP_TO, SHOWN);
    return {
      id,
      at,
      description: description ?? undefined,
      firings,
      next: firingsWhere(NEXT_AFTER, 1)[0],
      objects: named.map((name) => {
        const { isChange: _, ...value } = this.valueAt(this.object(name), at);
        return value;
      }),
      record: this.span(),
      gaps: this.lastGaps(firings[0]?.time ?? at, at),
    };
  }

  history(request: HistoryRange & { readonly id: string }): HistoryPoint[] {
    const { since = EARLIEST, until = LATEST, limit = Infinity, first } = request;
    const { row } = this.object(request.id);
    const rows = this.database.select<[number, string]>(
      'time, value',
      `FROM changes WHERE object = ? AND cause IS NOT NULL AND time >= ? ${first === undefined ? UP_TO : FIRST_UP_TO}`,
      row,
      since,
      until,
      Math.floor(Math.max(0, Math.min(first ?? limit, LIMITS.historyPointsInReply + 1))),
    );
    if (rows.length > LIMITS.historyPointsInReply) throw tooMuchHistory();
    return (first === undefined ? rows.reverse() : rows).map(([time, text]) => ({ time, text }));
  }

  /** In the order of time. Each row ends with its id. */
  telegrams({ since = EARLIEST, until = LATEST, after = [since, 0] }: PageRequest): Page<[...TelegramRow, number]> {
    const rows = this.database.select<[...TelegramRow, number]>(
      TELEGRAM_COLUMNS,
      `FROM telegrams WHERE ${ONE_PAGE}`,
      ...after,
      until,
    );
    const last = rows[PAGE_ROWS - 1];
    return { rows, next: last && [last[0], last[9]] };
  }

  /** Those of all objects, in the order in which they happened. A page may be empty. */
  changes({ since = EARLIEST, until = LATEST, after }: PageRequest): Page<ChangeRow> {
    const [[first, last] = []] = this.database.select<[number | null, number | null]>(
      'min(id), max(last_id)',
      'FROM sections WHERE until >= ? AND since <= ?',
      since - MINUTE,
      until + MINUTE,
    );
    const start = after?.[1] ?? first ?? 0;
    const end = start + 5 * PAGE_ROWS;
    const rows = this.database.select<ChangeRow>(
      'time, name, type, value',
      `FROM changes CROSS JOIN objects ON objects.id = object
       WHERE changes.id > ? AND changes.id <= ? AND cause IS NOT NULL AND time BETWEEN ? AND ? ORDER BY changes.id`,
      start,
      end,
      since,
      until,
    );
    return { rows, next: end < (last ?? 0) ? [0, end] : undefined };
  }

  /** What came from clients and ioports, in the order of time. */
  inputs({ since = EARLIEST, until = LATEST, after = [since, 0] }: PageRequest): Page<InputRow> {
    const rowsOf = (kind: InputRow[1]): InputRow[] =>
      this.database.select<InputRow>(
        'time, kind, name, detail, id',
        `FROM events WHERE kind = ?4 AND ${ONE_PAGE}`,
        ...after,
        until,
        kind,
      );
    const all = [...rowsOf('write'), ...rowsOf('ioport')].sort((a, b) => a[0] - b[0] || a[4] - b[4]);
    const last = all[PAGE_ROWS - 1];
    return { rows: all.slice(0, PAGE_ROWS), next: last && [last[0], last[4]] };
  }

  gaps({ since = EARLIEST, until = LATEST }: TimeRange): Gap[] {
    return gapsIn(this.database, since, until);
  }

  async statistics(range: TimeRange): Promise<BusReport> {
    const record = this.summary();
    const until = Math.min(range.until ?? LATEST, record.until);
    const since = Math.max(range.since ?? EARLIEST, record.since);
    const watched = { since: Math.min(since, until) - RHYTHM_LOOKBACK, until };
    const blind = this.gaps(watched).map((gap) => ({ since: gap.since, until: gap.until ?? until }));
    const statistics = new BusStatistics(since, blind);
    for (let request: PageRequest | undefined = watched; request;) {
      const { rows, next }: ReturnType<RecordReader['telegrams']> = this.telegrams(request);
      for (const row of rows) statistics.add(fromRow(row));
      request = next && { ...watched, after: next };
      await nextTurn();
    }
    return withNames(statistics.report(until), record.objects);
  }

  /** What each object held at a moment. */
  values({ at }: Pick<Moment, 'at'>): (PastValue & { readonly isChange: boolean })[] {
    return this.objectsWhere('true').map((object) => this.valueAt(object, at));
  }

  /** The run of the daemon that a moment lies in. Its start may be older than the record. */
  run({ at }: Pick<Moment, 'at'>): { startedAt?: number; hasPeers: boolean } {
    const { database } = this;
    const start = database.value(`SELECT max(time) FROM events WHERE kind = 'start' AND time <= ?`, at);
    const link = database.value(
      `SELECT detail FROM events WHERE kind = 'connected' AND time >= ? ORDER BY time LIMIT 1`,
      start ?? EARLIEST,
    );
    return { startedAt: start === null ? undefined : Number(start), hasPeers: link !== ALONE };
  }

  /** It ends with what was written last, though a wrong clock may have stamped something later. */
  private span(): { since: number; until: number } {
    return {
      since: Number(this.database.value('SELECT min(since) FROM sections')),
      until: lastSection(this.database)?.until ?? 0,
    };
  }

  private lastGaps(since: number, at: number): Gap[] {
    return this.gaps({ since, until: at }).slice(-SHOWN);
  }

  private object(name: string): ObjectRow {
    const [object] = looksLikeGroupAddress(name)
      ? this.objectsWhere(
          'address = ?1 OR ?1 IN (SELECT value FROM json_each(listeners)) ORDER BY is_present DESC, address IS NOT ?1',
          parseGroupAddress(name),
        )
      : this.objectsWhere('name = ?', name);
    if (object) return object;
    throw this.unknown('object', name);
  }

  private objectsWhere(condition: string, ...values: (string | number)[]): ObjectRow[] {
    return this.database
      .select<[number, string, string]>('id, name, type', `FROM objects WHERE ${condition}`, ...values)
      .map(([row, id, type]) => ({ row, id, type }));
  }

  private unknown(kind: 'object' | 'rule', name: string): KnxError {
    const names = this.database.select<[string]>('name', `FROM ${kind}s`).flat();
    return new KnxError(`unknown-${kind}`, `Unknown ${kind} ${quote(name)}`, { hint: didYouMean(name, names) });
  }

  private valueAt({ row, id, type }: ObjectRow, at: number): PastValue & { readonly isChange: boolean } {
    type Row = [number, string | null, number | null];
    const [last] = this.database.select<Row>(
      'time, value, cause',
      `FROM changes WHERE object = ? ${UP_TO}`,
      row,
      at,
      1,
    );
    if (!last || last[1] === null) return { id, type, isChange: false };
    const [since, text, cause] = last;
    return { id, type, value: valueOf(datapointType(type), text), text, since, isChange: cause !== null };
  }

  private changesOf({ row, type }: ObjectRow, order: string, at: number, limit: number): PastChange[] {
    const { database } = this;
    const rest = `FROM changes WHERE object = ? AND cause IS NOT NULL ${order}`;
    return database
      .select<[number, string, number]>('time, value, cause', rest, row, at, limit)
      .map(([time, text, cause]) => {
        return { time, value: valueOf(datapointType(type), text), text, because: readChain(database, cause) };
      });
  }
}
