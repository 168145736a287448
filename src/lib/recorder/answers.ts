import type { Value } from '../datapoints/datapoint-type';
import type { CauseStep } from '../engine/cause';
import type { PastChange } from '../engine/reports';
import type { RecordedObject } from './entries';

// What a record tells, as plain data. Times are milliseconds since 1970.

/** Both ends are included. */
export interface TimeRange {
  readonly since?: number;
  readonly until?: number;
}

/** Where the last page ended. */
export type Bookmark = readonly [time: number, id: number];

export interface PageRequest extends TimeRange {
  readonly after?: Bookmark;
}

export interface Page<Row> {
  readonly rows: readonly Row[];
  /** Absent on the last page. */
  readonly next?: Bookmark;
}

export interface RecordSummary {
  /** The first and the last moment that it covers. */
  readonly since: number;
  readonly until: number;
  /** Where its last stretch without a wildly wrong clock begins. */
  readonly steadySince: number;
  /** Those of the latest configuration. */
  readonly objects: readonly RecordedObject[];
}

/** A time of which the record knows nothing, or nothing from the bus. */
export interface Gap {
  readonly since: number;
  /** Absent while it lasts. */
  readonly until?: number;
  readonly reason: string;
}

export interface PastValue {
  readonly id: string;
  readonly type: string;
  /** These three are absent if it was not known. */
  readonly value?: Value;
  readonly text?: string;
  readonly since?: number;
}

interface PastReport {
  readonly at: number;
  readonly record: { readonly since: number; readonly until: number };
  /** Those between the last thing that the report tells of and `at`. */
  readonly gaps: readonly Gap[];
}

export interface PastObjectReport extends PastValue, PastReport {
  /** `found` is a value that it had at a start of the engine or after a gap, from no recorded change. */
  readonly origin: 'change' | 'found' | 'unknown';
  /** Up to `at`, newest first. */
  readonly changes: readonly PastChange[];
  /** The first after `at`. */
  readonly next?: PastChange;
}

export interface PastFiring {
  readonly time: number;
  readonly list: string;
  readonly because: readonly CauseStep[];
}

export interface PastRuleReport extends PastReport {
  readonly id: string;
  readonly description?: string;
  /** Up to `at`, newest first. */
  readonly firings: readonly PastFiring[];
  /** The first after `at`. */
  readonly next?: PastFiring;
  /** What the objects that it names were at `at`. */
  readonly objects: readonly PastValue[];
}

export type ChangeRow = [time: number, id: string, type: string, text: string];

export type InputRow = [time: number, kind: 'write' | 'ioport', name: string, detail: string | null, id: number];
