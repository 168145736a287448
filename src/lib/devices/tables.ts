import stringWidth from 'string-width';
import type { Clock } from '../time/clock';
import { layOutTable } from '../base/table-layout';
import { escapeControls } from '../base/text';
import { formatGroupAddress } from '../datapoints/address';
import { readChoice } from './definition';
import type { Device } from './device';
import type { GroupObject } from './group-object';

/** A datapoint is written `temperature (station)`. */
export interface MapTable {
  readonly byGAD: Record<string, string[]>;
  readonly byDP: Record<string, string[]>;
}

export interface JobDescription {
  readonly block: string;
  /** The name of its function; empty for an anonymous one. */
  readonly name: string;
  /** `every 5m`, `cron 30 6 * * *`. */
  readonly trigger: string;
  readonly nextRun: Date | undefined;
}

/** Titles, with the widths that pKNyX gives them. */
type Columns = Readonly<Record<string, number>>;

const BY_GAD: Columns = { GAD: 34, Datapoint: 30, 'Functional block': 30, DPTID: 10, Flags: 10, Priority: 10 };
const BY_OBJECT: Columns = { 'Functional block': 30, Datapoint: 30, DPTID: 10, GAD: 30, Flags: 10, Priority: 10 };
const JOBS: Columns = { 'Functional block': 30, Job: 30, Trigger: 30, 'Next run': 19 };

export function computeMapTable(device: Device): MapTable {
  const label = ({ name, block }: GroupObject): string => `${name} (${block})`;
  return {
    byGAD: Object.fromEntries(device.line.woven.map(([gad, objects]) => [formatGroupAddress(gad), objects.map(label)])),
    byDP: Object.fromEntries(device.datapoints.map((each) => [label(each), each.addresses.map(formatGroupAddress)])),
  };
}

/** `compact` makes each column as narrow as its content allows. */
export function associationTable(device: Device, by: 'gad' | 'go', { compact = false } = {}): string {
  return readChoice('table', by, ['gad', 'go']) === 'gad'
    ? layOut(BY_GAD, rowsByAddress(device), compact)
    : layOut(BY_OBJECT, rowsByObject(device), compact);
}

/** For a device that does not run yet, the next runs are those it would have if it started now on `clock`. */
export function describeJobs(device: Device, clock: Clock): JobDescription[] {
  return device.jobs.all.map((job) => {
    const { block, name, trigger } = job;
    const next = device.jobs.nextRun(job, clock);
    return { block, name, trigger: trigger.description, nextRun: next === undefined ? undefined : new Date(next) };
  });
}

export function jobTable(device: Device, clock: Clock, { compact = false } = {}): string {
  const rows = describeJobs(device, clock).map(({ block, name, trigger, nextRun }) => [
    block,
    name || '-',
    trigger,
    nextRun ? clock.zone.iso(nextRun.getTime()).slice(0, 19).replace('T', ' ') : 'never',
  ]);
  return layOut(JOBS, rows, compact);
}

export function flagsOf({ flags }: GroupObject): string {
  return flags?.text.toUpperCase() ?? '';
}

function rowsByAddress({ line, gadMap }: Device): string[][] {
  const rows: string[][] = [];
  const shown = new Set<string>();
  const branch = (indent: string, width: number, parts: string[]): string => {
    const { desc, name } = gadMap.get(parts.join('/')) ?? {};
    return `${indent}${(parts.at(-1) ?? '').padStart(width)} ${desc ?? name ?? ''}`;
  };
  for (const [address, objects] of line.woven) {
    const parts = formatGroupAddress(address).split('/');
    for (const [level, indent] of ['', ' ├── '].entries()) {
      const range = parts.slice(0, level + 1);
      if (!shown.has(range.join('/'))) rows.push([branch(indent, 2, range)]);
      shown.add(range.join('/'));
    }
    for (const [index, object] of objects.entries()) {
      const tree = index === 0 ? branch(' │    ├── ', 3, parts) : ' │    │';
      rows.push([tree, object.name, object.block, object.dptId, flagsOf(object), object.priority]);
    }
  }
  return rows;
}

function rowsByObject(device: Device): string[][] {
  return device.datapoints
    .filter(({ flags }) => flags !== undefined)
    .map((object) => {
      const addresses = object.addresses.map(formatGroupAddress).join(', ');
      return [object.block, object.name, object.dptId, addresses, flagsOf(object), object.priority];
    });
}

/** A column grows where its content would not fit. */
function layOut(columns: Columns, body: readonly string[][], compact: boolean): string {
  const rows = [Object.keys(columns), ...body].map((row) => row.map(escapeControls));
  const widths = Object.values(columns).map((usual, index) =>
    rows.reduce((width, row) => Math.max(width, stringWidth(row[index] ?? '') + 1), compact ? 0 : usual),
  );
  const filled = rows.map((row) => widths.map((_, index) => row[index] ?? ''));
  const [header, ...lines] = layOutTable(
    filled,
    widths.map((width) => ({ width })),
    1,
  );
  return [header, '-'.repeat(widths.reduce((sum, width) => sum + width + 1, -2)), ...lines].join('\n');
}
