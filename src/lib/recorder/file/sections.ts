import { DAY, HOUR } from '../../time/duration';
import type { RecordLimits } from '../entries';
import type { Database } from './database';
import { GROWING_TABLES } from './schema';

/** A stretch of the record. No row refers to one in another, so the oldest can be deleted whole. */
export interface Section {
  /** That of its first row. */
  readonly id: number;
  readonly lastId: number;
  readonly since: number;
  readonly until: number;
  /** How old the record was at its end, counting only believable steps of the clock. */
  readonly age: number;
}

/** A clock that leaps further is taken to be wrong, so that it does not wipe the record. */
const LONGEST_BELIEVABLE_STEP = 365 * DAY;
const MOST_ROWS = 20_000;
/** So that deleting one section takes only a small part of the record. */
const FEWEST_SECTIONS = 20;
const BYTES_PER_ROW = 50;
/** So that a limit which was lowered does not hold up the writing. */
const MOST_DELETED_AT_ONCE = 10;

export function lastSection(database: Database): Section | undefined {
  return sectionAt(database, 'DESC');
}

/** `section` as it goes on at `time`, or the next one if it is full or `isBreak`. */
export function sectionFor(time: number, last: Section | undefined, limits: RecordLimits, isBreak: boolean): Section {
  if (!last) return { id: 1, lastId: 1, since: time, until: time, age: 0 };
  const step = time - last.until;
  const age = last.age + (step > 0 && step <= LONGEST_BELIEVABLE_STEP ? step : 0);
  const isFull =
    last.lastId - last.id >= Math.min(MOST_ROWS, limits.maxBytes / BYTES_PER_ROW / FEWEST_SECTIONS) ||
    time - last.since >= Math.min(HOUR, limits.keep / FEWEST_SECTIONS);
  if (!isBreak && !isFull && step >= 0) return { ...last, until: time, age };
  const id = last.lastId + 1;
  return { id, lastId: id, since: isBreak || step < 0 || age === last.age ? time : last.until, until: time, age };
}

/** When the last run of sections begins between which the clock made no unbelievable leap. */
export function steadySince(database: Database): number {
  const leap = `SELECT id FROM (SELECT id, since - lag(until) OVER (ORDER BY id) AS step FROM sections) WHERE abs(step) > ?`;
  const sql = `SELECT min(since) FROM sections WHERE id >= coalesce((${leap} ORDER BY id DESC LIMIT 1), 0)`;
  return Number(database.value(sql, LONGEST_BELIEVABLE_STEP));
}

export function saveSection(database: Database, { id, lastId, since, until, age }: Section): void {
  database.run('REPLACE INTO sections VALUES (?, ?, ?, ?, ?)', id, lastId, since, until, age);
}

/** Deletes the oldest sections while the record is beyond its limits. */
export function prune(database: Database, current: Section, { keep, maxBytes }: RecordLimits): void {
  const bytesIn = (pragma: string): number =>
    Number(database.value(`PRAGMA ${pragma}`)) * Number(database.value('PRAGMA page_size'));
  for (let deleted = 0; deleted < MOST_DELETED_AT_ONCE; deleted++) {
    const oldest = sectionAt(database, 'ASC');
    if (!oldest || oldest.id === current.id) break;
    const isOld = current.age - oldest.age > keep && Math.abs(current.until - oldest.until) > keep;
    if (!isOld && bytesIn('page_count') - bytesIn('freelist_count') <= maxBytes) break;
    database.inTransaction(() => deleteThrough(database, oldest.lastId));
  }
  // Below the cap, free pages are simply used again.
  if (bytesIn('page_count') > maxBytes) database.exec('PRAGMA incremental_vacuum(20000)');
}

function sectionAt(database: Database, order: 'ASC' | 'DESC'): Section | undefined {
  type Row = [number, number, number, number, number];
  const [row] = database.select<Row>('id, last_id, since, until, age', `FROM sections ORDER BY id ${order} LIMIT 1`);
  return row && { id: row[0], lastId: row[1], since: row[2], until: row[3], age: row[4] };
}

/** Each object's last change stays, because it is the value with which the rest begins. */
const IS_NO_LAST_CHANGE = `id NOT IN (
  SELECT max(id) FROM changes NOT INDEXED
  WHERE id <= ?1 AND object IN (SELECT id FROM objects WHERE is_present) GROUP BY object
)`;

function deleteThrough(database: Database, lastId: number): void {
  for (const table of [...GROWING_TABLES, 'sections']) {
    database.run(
      `DELETE FROM ${table} WHERE id <= ?1 ${table === 'changes' ? `AND ${IS_NO_LAST_CHANGE}` : ''}`,
      lastId,
    );
  }
}
