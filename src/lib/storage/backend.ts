import { KnxError } from '../base/errors';
import { LIMITS } from '../base/limits';
import type { DatapointType } from '../datapoints/datapoint-type';

export interface HistoryPoint {
  /** Milliseconds since 1970. */
  readonly time: number;
  readonly text: string;
}

/** Both ends are included. `limit` keeps the newest points, and `first`, which wins, the oldest. */
export interface HistoryRange {
  readonly since?: number;
  readonly until?: number;
  readonly limit?: number;
  readonly first?: number;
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
  /** Oldest first. The range has a `limit` or a `first`, of at least 1. */
  readHistory(id: string, range: HistoryRange, type?: DatapointType): Promise<HistoryPoint[]>;
  writeHistory(changes: readonly Change[]): Promise<Refusal[]>;
  /** True once when the values have come to be others, as they do when a folder is mounted. */
  isReplaced?(): Promise<boolean>;
  /** Abandons whatever is still under way. */
  close(): Promise<void>;
}

export function isInRange(time: number, { since = -Infinity, until = Infinity }: HistoryRange): boolean {
  return time >= since && time <= until;
}

/** The points, sorted by time, that the range's `limit` or `first` keeps. */
export function keepWanted(points: HistoryPoint[], { limit = Infinity, first }: HistoryRange): HistoryPoint[] {
  points.sort((a, b) => a.time - b.time);
  return first === undefined ? points.slice(Math.max(0, points.length - limit)) : points.slice(0, first);
}

/** A history is given whole or not at all. */
export function requireOneReply(points: readonly HistoryPoint[]): void {
  const characters = points.reduce((sum, { text }) => sum + text.length, 0);
  if (points.length > LIMITS.historyPointsInReply || characters > LIMITS.replyBytes) throw tooMuchHistory();
}

export function tooMuchHistory(): KnxError {
  return new KnxError('limit', 'This is more history than one reply can hold', {
    hint: 'Ask for a shorter time, or use "knx history", which reads it page by page.',
  });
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
