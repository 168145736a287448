import type { Connection, RowDataPacket } from 'mysql2/promise';
import { systemCode } from '../base/errors';

export function isNotCreatedYet(error: unknown): boolean {
  return systemCode(error) === 'ER_NO_SUCH_TABLE' || systemCode(error) === 'ER_BAD_DB_ERROR';
}

/** Every cell as text, whatever type the user gave its column. A table that is not created yet has no rows. */
export async function select(connection: Connection, sql: string, parameters: string[]): Promise<string[][]> {
  const query = { sql, rowsAsArray: true };
  try {
    const [rows] = await (parameters.length > 0
      ? connection.execute<RowDataPacket[][]>(query, parameters)
      : connection.query<RowDataPacket[][]>(query));
    return (rows as unknown as (string | number | Buffer | null)[][]).map((row) =>
      row.map((cell) => String(cell ?? '')),
    );
  } catch (error) {
    if (isNotCreatedYet(error)) return [];
    throw error;
  }
}
