import mysql, { type Connection } from 'mysql2/promise';
import { MINUTE, SECOND } from '../time/duration';
import { reasonOf, systemCode } from '../base/errors';
import type { MysqlStoreConfig } from '../config/services-model';
import type { Backend, Change, HistoryPoint, HistoryRange, Refusal } from './backend';
import { readHistoryRows, seconds, suitTimeZone } from './mysql-history';
import { isNotCreatedYet, select } from './mysql-rows';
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
  private readonly database: string | undefined;
  private readonly valueTable: string | undefined;
  private readonly historyTable: string | undefined;

  constructor(config: MysqlStoreConfig) {
    this.name = `MySQL at ${config.host || 'localhost'}`;
    this.writer = new MysqlSession(config, 15 * SECOND);
    this.reader = new MysqlSession(config, MINUTE);
    this.database = config.database ? mysql.escapeId(config.database, true) : undefined;
    // Named with each table and not at the login, which would fail for as long as the database is missing.
    const prefix = this.database ? `${this.database}.` : '';
    this.valueTable = config.table ? prefix + mysql.escapeId(config.table, true) : undefined;
    this.historyTable = config.logTable ? prefix + mysql.escapeId(config.logTable, true) : undefined;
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

  async readHistory(id: string, range: HistoryRange): Promise<HistoryPoint[]> {
    const table = this.historyTable;
    if (!table) throw new Error('<persistence> names no logtable');
    return this.reader.run((connection) => readHistoryRows(connection, table, id, range));
  }

  async writeHistory(changes: readonly Change[]): Promise<Refusal[]> {
    const table = this.historyTable;
    if (!table) return [];
    return this.insert(changes, {
      table,
      columns: HISTORY_COLUMNS,
      sql: (rows) =>
        `INSERT INTO ${table} (ts, object, value) VALUES ${repeated('(FROM_UNIXTIME(CAST(? AS DECIMAL(15, 3))), ?, ?)', rows)}`,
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
        if (insert.table === this.historyTable) await suitTimeZone(connection, insert.table);
        await connection.beginTransaction();
        const refusals = await insertRows(connection, changes, insert);
        await connection.commit();
        return refusals;
      };
      return write().catch(async (error: unknown) => {
        if (!isNotCreatedYet(error)) throw error;
        await this.create(connection, insert);
        return write();
      });
    });
  }

  private async create(connection: Connection, { table, columns }: Insert): Promise<void> {
    const createTable = `CREATE TABLE IF NOT EXISTS ${table} (${columns}) ${TABLE_OPTIONS}`;
    await connection.query(createTable).catch(async (error: unknown) => {
      if (!isNotCreatedYet(error) || !this.database) throw error;
      await connection.query(`CREATE DATABASE IF NOT EXISTS ${this.database} ${TABLE_OPTIONS}`);
      await connection.query(createTable);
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

function repeated(row: string, count: number): string {
  return Array.from({ length: count }, () => row).join(', ');
}
