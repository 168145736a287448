import mysql, { type Connection, type RowDataPacket } from 'mysql2/promise';
import { MINUTE, SECOND } from '../time/duration';
import { reasonOf, systemCode } from '../base/errors';
import type { MysqlStoreConfig } from '../config/services-model';
import type { Backend, Change, HistoryPoint, HistoryRange, Refusal } from './backend';
import { MysqlSession } from './mysql-session';

const TABLE_OPTIONS = 'DEFAULT CHARSET utf8mb4 COLLATE utf8mb4_bin';
const VALUE_COLUMNS = '`object` VARCHAR(255) NOT NULL PRIMARY KEY, `value` MEDIUMTEXT NOT NULL';
const HISTORY_COLUMNS =
  '`ts` TIMESTAMP(3) NOT NULL DEFAULT CURRENT_TIMESTAMP(3), `object` VARCHAR(255) NOT NULL, ' +
  '`value` MEDIUMTEXT NOT NULL, KEY (`object`, `ts`)';

/** Errors that one row causes: too long, not in the column's character set, against a constraint. */
const ROW_STATES = /^(22|23|01)/;

interface Insert {
  readonly table: string;
  /** For creating the table. */
  readonly columns: string;
  readonly sql: (rows: number) => string;
  readonly parameters: (change: Change) => string[];
}

/** linknx's two tables. Ids and values only ever travel as parameters of prepared statements. */
export class MysqlBackend implements Backend {
  readonly name: string;
  private readonly writer: MysqlSession;
  /** A long query must not hold up the writing. */
  private readonly reader: MysqlSession;
  private readonly valueTable: string | undefined;
  private readonly historyTable: string | undefined;

  constructor(config: MysqlStoreConfig) {
    this.name = `MySQL at ${config.host || 'localhost'}`;
    this.writer = new MysqlSession(config, 15 * SECOND);
    this.reader = new MysqlSession(config, MINUTE);
    this.valueTable = config.table ? mysql.escapeId(config.table, true) : undefined;
    this.historyTable = config.logTable ? mysql.escapeId(config.logTable, true) : undefined;
  }

  async readValues(ids: readonly string[]): Promise<Map<string, string>> {
    const sql = this.valueTable ? `SELECT \`object\`, \`value\` FROM ${this.valueTable}` : 'SELECT 1, 1 LIMIT 0';
    const rows = await this.writer.run((connection) => select(connection, sql, []));
    const wanted = new Set(ids);
    return new Map(rows.flatMap(([id = '', text = '']) => (wanted.has(id) && text !== '' ? [[id, text]] : [])));
  }

  async writeValues(changes: readonly Change[]): Promise<Refusal[]> {
    const table = this.valueTable;
    if (!table) return [];
    return this.insert(changes, {
      table,
      columns: VALUE_COLUMNS,
      // Many tables ignore case, so the row that matches may spell the id differently.
      sql: (rows) =>
        `INSERT INTO ${table} (\`object\`, \`value\`) VALUES ${repeated('(?, ?)', rows)} ` +
        'ON DUPLICATE KEY UPDATE `object` = VALUES(`object`), `value` = VALUES(`value`)',
      parameters: ({ id, text }) => [id, text],
    });
  }

  async readHistory(id: string, { since = 0, until, limit }: HistoryRange): Promise<HistoryPoint[]> {
    const table = this.historyTable;
    if (!table) throw new Error('<persistence> names no logtable');
    if (until !== undefined && until < 0) return [];
    const before = until === undefined || until >= 2 ** 31 * SECOND ? '' : ` AND ts <= ${timestamp(seconds(until))}`;
    const from = (start: number): string =>
      `FROM ${table} WHERE object = ? AND ts >= ${timestamp(seconds(start))}${before}`;
    const rows = await this.reader.run(async (connection) => {
      let start = Math.max(0, since);
      if (limit !== undefined && Number.isSafeInteger(limit) && limit > 0) {
        const oldest = `SELECT UNIX_TIMESTAMP(ts) ${from(start)} ORDER BY ts DESC LIMIT 1 OFFSET ${limit - 1}`;
        const [row] = await select(connection, oldest, [id]);
        if (row) start = Number(row[0]) * SECOND;
      }
      // Sorted here, because the server's sort would shuffle the rows of one second.
      return select(connection, `SELECT UNIX_TIMESTAMP(ts), object, value ${from(start)}`, [id]);
    });
    return rows
      .flatMap(([time, object, text = '']) =>
        object === id ? [{ time: Math.round(Number(time) * SECOND), text }] : [],
      )
      .sort((a, b) => a.time - b.time);
  }

  async writeHistory(changes: readonly Change[]): Promise<Refusal[]> {
    const table = this.historyTable;
    if (!table) return [];
    return this.insert(changes, {
      table,
      columns: HISTORY_COLUMNS,
      sql: (rows) =>
        `INSERT INTO ${table} (ts, object, value) VALUES ${repeated(`(${timestamp('CAST(? AS DECIMAL(15, 3))')}, ?, ?)`, rows)}`,
      parameters: ({ time, id, text }) => [seconds(time), id, text],
    });
  }

  async close(): Promise<void> {
    await Promise.all([this.writer.close(), this.reader.close()]);
  }

  private async insert(changes: readonly Change[], insert: Insert): Promise<Refusal[]> {
    return this.writer.run(async (connection) => {
      // Without a transaction, a statement that we gave up on could still succeed, and its retry would double it.
      const write = async (): Promise<Refusal[]> => {
        await connection.beginTransaction();
        const refusals = await insertRows(connection, changes, insert);
        await connection.commit();
        return refusals;
      };
      return write().catch(async (error: unknown) => {
        if (systemCode(error) !== 'ER_NO_SUCH_TABLE') throw error;
        await connection.query(`CREATE TABLE IF NOT EXISTS ${insert.table} (${insert.columns}) ${TABLE_OPTIONS}`);
        return write();
      });
    });
  }
}

/** Halves a batch until the rows that the table refuses stand alone. */
async function insertRows(connection: Connection, changes: readonly Change[], insert: Insert): Promise<Refusal[]> {
  try {
    await connection.execute(insert.sql(changes.length), changes.flatMap(insert.parameters));
    return [];
  } catch (error) {
    if (!isCausedByRow(error)) throw error;
    if (changes.length === 1) return changes.map(({ id }) => ({ id, changes, reason: reasonOf(error), isFinal: true }));
    const half = changes.length >> 1;
    const first = await insertRows(connection, changes.slice(0, half), insert);
    return [...first, ...(await insertRows(connection, changes.slice(half), insert))];
  }
}

function isCausedByRow(error: unknown): boolean {
  const { sqlState = '' } = error as { sqlState?: string };
  return ROW_STATES.test(sqlState) || systemCode(error) === 'ER_TRUNCATED_WRONG_VALUE_FOR_FIELD';
}

/** Every cell as text, whatever type the user gave its column. A table that is not created yet has no rows. */
async function select(connection: Connection, sql: string, parameters: string[]): Promise<string[][]> {
  try {
    const [rows] = await connection.execute<RowDataPacket[][]>({ sql, rowsAsArray: true }, parameters);
    return (rows as unknown as (string | number | Buffer | null)[][]).map((row) =>
      row.map((cell) => String(cell ?? '')),
    );
  } catch (error) {
    if (systemCode(error) === 'ER_NO_SUCH_TABLE') return [];
    throw error;
  }
}

/** In the server's time zone, like the `NOW()` that linknx writes. */
function timestamp(unixSeconds: string): string {
  return `FROM_UNIXTIME(${unixSeconds})`;
}

function seconds(instant: number): string {
  return (instant / SECOND).toFixed(3);
}

function repeated(row: string, count: number): string {
  return Array.from({ length: count }, () => row).join(', ');
}
