import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import type Libsql from 'libsql';
import { KnxError, reasonOf, systemCode } from '../../base/errors';
import { requireInstalled } from '../../base/installation';
import { APPLICATION_ID, SCHEMA, SCHEMA_VERSION } from './schema';

export type Cell = string | number | null;

const SQLITE_MARK = 'SQLite format 3\0';
const HEADER_BYTES = 100;
const NAMED_LIKE_A_DATABASE = /\.(db3?|sqlite3?)$/i;
const WAIT_FOR_LOCK = 500;
/** Small pages, because each batch rewrites the last page of every table and of every object that changed. */
const PAGE_BYTES = 1024;
const CACHE_KILOBYTES = 512;

/** The file was a record, and cannot be used any more. */
export class DamagedRecordError extends KnxError {
  constructor(file: string, reason: string) {
    super('file', `The record ${file} is damaged: ${reason}`);
  }
}

/** A record's SQLite file. All its calls block, so a daemon uses it only in a thread of its own. */
export class Database {
  private readonly statements = new Map<string, Libsql.Statement>();

  private constructor(
    readonly file: string,
    private readonly connection: Libsql.Database,
  ) {}

  /** Creates the file if there is none. */
  static forWriting(file: string): Database {
    // A record tells when nobody is at home. SQLite gives its other files the same mode.
    fs.closeSync(fs.openSync(file, 'a', 0o640));
    const header = headerOf(file);
    if (header.length > 0) checkHeader(file, header);
    const database = Database.connect(file, 'rw');
    const isNew = database.value('SELECT count(*) FROM sqlite_schema') === 0;
    if (isNew) database.exec(`PRAGMA page_size = ${PAGE_BYTES}; PRAGMA auto_vacuum = INCREMENTAL`);
    if (isNew) database.inTransaction(() => database.exec(SCHEMA));
    database.checkIdentity();
    database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 1048576');
    return database;
  }

  static forReading(file: string): Database {
    try {
      checkHeader(file, headerOf(file));
      // Without a log beside it the file is whole, and SQLite need not create one, which a read-only folder forbids.
      const database = Database.connect(file, fs.existsSync(`${fs.realpathSync(file)}-wal`) ? 'ro' : 'ro&immutable=1');
      database.checkIdentity();
      return database;
    } catch (error) {
      throw describeFailure(error, file, 'read');
    }
  }

  private static connect(file: string, mode: string): Database {
    const Connection = requireInstalled('libsql') as typeof Libsql;
    const database = new Database(file, new Connection(`${pathToFileURL(file).href}?mode=${mode}`));
    database.exec(`PRAGMA busy_timeout = ${WAIT_FOR_LOCK}; PRAGMA cache_size = -${CACHE_KILOBYTES}`);
    return database;
  }

  exec(sql: string): void {
    this.connection.exec(sql);
  }

  run(sql: string, ...values: Cell[]): void {
    this.statement(sql).run(values);
  }

  /** The first column of the first row. */
  value(sql: string, ...values: Cell[]): Cell {
    const rows = this.statement(sql).raw().all(values) as Cell[][];
    return rows[0]?.[0] ?? null;
  }

  /** Rows cross the border to native code as one JSON text, which is four times as fast as one by one. */
  select<Row extends unknown[]>(columns: string, rest: string, ...values: Cell[]): Row[] {
    const sql = `SELECT json_group_array(json(row)) FROM (SELECT json_array(${columns}) AS row ${rest})`;
    return JSON.parse(String(this.value(sql, ...values))) as Row[];
  }

  /** `columns` may turn the default `value->>N` of a column into another expression. */
  insert(table: string, rows: readonly (readonly Cell[])[], columns: Readonly<Record<number, string>> = {}): void {
    const cells = rows[0]?.map((_, index) => columns[index] ?? `value->>${index}`);
    if (cells) this.run(`INSERT INTO ${table} SELECT ${cells.join()} FROM json_each(?)`, JSON.stringify(rows));
  }

  inTransaction(work: () => void): void {
    this.exec('BEGIN IMMEDIATE');
    try {
      work();
      this.exec('COMMIT');
    } catch (error) {
      if (this.connection.inTransaction) this.exec('ROLLBACK');
      throw error;
    }
  }

  /** libsql lets go of the file only when its statements are collected, or their thread ends. */
  close(): void {
    this.statements.clear();
    this.connection.close();
  }

  private statement(sql: string): Libsql.Statement {
    const statement = this.statements.get(sql) ?? this.connection.prepare(sql);
    this.statements.set(sql, statement);
    return statement;
  }

  /** The header may be out of date while newer pages are in the log. */
  private checkIdentity(): void {
    const [application, version] = [this.value('PRAGMA application_id'), this.value('PRAGMA user_version')];
    checkIdentity(this.file, Number(application), Number(version));
  }
}

export function isSqliteFile(file: string): boolean {
  try {
    return fs.statSync(file).isFile() && headerOf(file).toString('latin1').startsWith(SQLITE_MARK);
  } catch {
    return false;
  }
}

/** What SQLite or the system threw, for people. */
export function describeFailure(error: unknown, file: string, verb: 'read' | 'write'): KnxError {
  if (error instanceof KnxError) return error;
  const reason = reasonOf(error);
  if (/malformed|not a database|no such (table|column)/.test(reason)) return new DamagedRecordError(file, reason);
  const plain = systemCode(error) === 'SQLITE_FULL' ? 'the disk is full' : reason;
  return new KnxError('file', `Cannot ${verb} the record ${file}: ${plain}`, { cause: error });
}

function headerOf(file: string): Buffer {
  const header = Buffer.alloc(HEADER_BYTES);
  const descriptor = fs.openSync(file, 'r');
  try {
    return header.subarray(0, fs.readSync(descriptor, header));
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Before SQLite sees the file, so that one which is not for us stays untouched. */
function checkHeader(file: string, header: Buffer): void {
  const hasMark = header.toString('latin1').startsWith(SQLITE_MARK);
  if (hasMark && header.length === HEADER_BYTES) checkIdentity(file, header.readUInt32BE(68), header.readInt32BE(60));
  else if (hasMark || NAMED_LIKE_A_DATABASE.test(file)) throw new DamagedRecordError(file, 'it is no SQLite file');
  else throw notARecord(file);
}

function checkIdentity(file: string, application: number, version: number): void {
  if (application !== APPLICATION_ID) throw notARecord(file);
  if (version <= SCHEMA_VERSION) return;
  const problem = `${file} is a record of version ${version}, and this knx knows only version ${SCHEMA_VERSION}`;
  throw new KnxError('file', problem, { hint: 'It was left untouched. Upgrade knx, or name another file.' });
}

function notARecord(file: string): KnxError {
  return new KnxError('file', `${file} is not a record of knx`);
}
