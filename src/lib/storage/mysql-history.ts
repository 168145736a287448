import type { Connection } from 'mysql2/promise';
import { HOUR, SECOND } from '../time/duration';
import { type HistoryPoint, type HistoryRange, isInRange, keepWanted } from './backend';
import { select } from './mysql-rows';

const HOUR_IN_SECONDS = HOUR / SECOND;

/**
 * Sets the connection's time zone to suit the table, and tells whether `ts` holds instants. A TIMESTAMP does, and only
 * UTC can name each of them. A DATETIME holds the server's local time, like the `NOW()` that linknx writes.
 */
export async function suitTimeZone(connection: Connection, table: string): Promise<boolean> {
  const [column] = await select(connection, `SHOW COLUMNS FROM ${table} WHERE Field = 'ts'`, []);
  const holdsInstants = /^timestamp/i.test(column?.[1] ?? 'timestamp');
  await connection.query(`SET time_zone = ${holdsInstants ? "'+00:00'" : '@@global.time_zone'}`);
  return holdsInstants;
}

export function seconds(instant: number): string {
  return (instant / SECOND).toFixed(3);
}

export async function readHistoryRows(
  connection: Connection,
  table: string,
  id: string,
  range: HistoryRange,
): Promise<HistoryPoint[]> {
  // In autumn a local time stands for two instants, an hour apart.
  const margin = (await suitTimeZone(connection, table)) ? 0 : HOUR;
  // Many tables ignore case. The second comparison does not, and the first can use the index.
  const rowsBetween = (since: number, until: number): string =>
    `FROM ${table} WHERE object = ? AND CAST(CONVERT(object USING utf8mb4) AS BINARY) = UNHEX(?)` +
    `${bound('>=', since)}${bound('<=', until)}`;
  const parameters = [id, Buffer.from(id).toString('hex')];

  let { since = -Infinity, until = Infinity } = range;
  const { first, limit = 1 } = range;
  const order = `ORDER BY ts ${first === undefined ? 'DESC' : 'ASC'} LIMIT 1 OFFSET ${(first ?? limit) - 1}`;
  const lastWanted = `SELECT UNIX_TIMESTAMP(ts) ${rowsBetween(since + margin, until - margin)} ${order}`;
  const [edge] = await select(connection, lastWanted, parameters);
  if (edge && first === undefined) since = instantIn(edge[0]);
  else if (edge) until = instantIn(edge[0]);

  const isAlso = (shift: number): string => (margin ? `FROM_UNIXTIME(UNIX_TIMESTAMP(ts) + ${shift}) = ts` : '0');
  const columns = `UNIX_TIMESTAMP(ts), value, ${isAlso(-HOUR_IN_SECONDS)}, ${isAlso(HOUR_IN_SECONDS)}`;
  // Not sorted by the server, which would shuffle the rows of one second.
  const rows = await select(connection, `SELECT ${columns} ${rowsBetween(since - margin, until + margin)}`, parameters);
  return keepWanted(
    toPoints(rows).filter(({ time }) => isInRange(time, range)),
    range,
  );
}

/** Where a time stands for two instants, a step back in the order of the rows begins the second pass. */
function toPoints(rows: readonly string[][]): HistoryPoint[] {
  let previous = -Infinity;
  return rows.map(([unixTime, text = '', isAlsoEarlier, isAlsoLater]) => {
    const firstPass = instantIn(unixTime) - (isAlsoEarlier === '1' ? HOUR : 0);
    const isRepeated = isAlsoEarlier === '1' || isAlsoLater === '1';
    previous = isRepeated && firstPass < previous ? firstPass + HOUR : firstPass;
    return { time: previous, text };
  });
}

/** `FROM_UNIXTIME` knows only the years from 1970 to 2038 on some servers. */
function bound(comparison: '>=' | '<=', instant: number): string {
  if (instant >= 0 && instant < 2 ** 31 * SECOND) return ` AND ts ${comparison} FROM_UNIXTIME(${seconds(instant)})`;
  return instant < 0 === (comparison === '>=') ? '' : ' AND FALSE';
}

function instantIn(unixTime: string | undefined): number {
  return Math.round(Number(unixTime) * SECOND);
}
