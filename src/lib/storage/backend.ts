import type { DatapointType } from '../datapoints/datapoint-type';

export interface HistoryPoint {
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly text: string;
}

/** Both ends are included. `limit` keeps the newest points. */
export interface HistoryRange {
  readonly since?: number;
  readonly until?: number;
  readonly limit?: number;
}

export interface Change extends HistoryPoint {
  readonly id: string;
  readonly type: DatapointType;
  /** Counts up, and so orders changes of the same millisecond. */
  readonly serial: number;
}

/** Changes that were not written, although the store as a whole works. */
export interface Refusal {
  readonly id: string;
  readonly changes: readonly Change[];
  readonly reason: string;
  /** The store will never take them, so trying again would only hold up the changes behind them. */
  readonly isFinal: boolean;
}

/** One kind of store. It neither buffers nor retries. A method that throws has written nothing. */
export interface Backend {
  /** For messages, and so without a password: `MySQL at db.example:3306`. */
  readonly name: string;
  readValues(ids: readonly string[]): Promise<Map<string, string>>;
  writeValues(changes: readonly Change[]): Promise<Refusal[]>;
  /** Oldest first. */
  readHistory(id: string, range: HistoryRange, type?: DatapointType): Promise<HistoryPoint[]>;
  writeHistory(changes: readonly Change[]): Promise<Refusal[]>;
  /** Abandons whatever is still under way. */
  close(): Promise<void>;
}

export function isInRange(time: number, { since = -Infinity, until = Infinity }: HistoryRange): boolean {
  return time >= since && time <= until;
}

export function groupById(changes: readonly Change[]): Map<string, Change[]> {
  const groups = new Map<string, Change[]>();
  for (const change of changes) {
    const group = groups.get(change.id);
    if (group) group.push(change);
    else groups.set(change.id, [change]);
  }
  return groups;
}
