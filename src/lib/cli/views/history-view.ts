import type { Clock } from '../../time/clock';
import { DAY, HOUR } from '../../time/duration';
import { countOf, escapeControls } from '../../base/text';
import { type TimeZone, twoDigits } from '../../time/time-zone';
import { textWithUnit, valueOf } from '../../datapoints/values';
import type { DatapointType } from '../../datapoints/datapoint-type';
import { HistoryOutline } from '../../storage/history-outline';
import type { HistoryGap, HistoryPoint } from '../../storage/storage';
import { drawChart } from './chart';
import { csvLine } from './csv';
import type { Output } from '../framework/output';
import { readingToJson, valuePainter } from './readings';

const WIDEST_CHART = 100;
const ROWS = 10;
/** A line this old is from a boot without a clock, and would squeeze the chart into its last column. */
const LONGEST_CHART = 40 * 365 * DAY;

export interface History {
  readonly id: string;
  readonly type: DatapointType;
  /** Oldest first. Each is printed before the next is read, so that any length fits the memory. */
  readonly pages: AsyncIterable<readonly HistoryPoint[]>;
}

export async function printHistoryJson(output: Output, { id, type, pages }: History, zone: TimeZone): Promise<void> {
  const list = output.jsonList();
  for await (const points of pages) {
    list.add(
      points.map(({ time, text }) => ({
        time: zone.iso(time),
        ...readingToJson({ id, type, text, value: valueOf(type, text) }),
      })),
    );
  }
  list.end();
}

export async function printHistoryCsv(output: Output, { pages }: History, zone: TimeZone): Promise<void> {
  const heading = [['time', 'value']];
  for await (const points of pages) {
    const rows = points.map(({ time, text }) => [zone.iso(time), output.isTerminal ? escapeControls(text) : text]);
    output.lines([...heading.splice(0), ...rows].map(csvLine));
  }
}

export async function printPlainHistory(output: Output, { pages }: History, zone: TimeZone): Promise<void> {
  for await (const points of pages)
    output.lines(points.map(({ time, text }) => `${zone.iso(time)}  ${escapeControls(text)}`));
}

/** A chart if the type can have one, and a table of the last `rows` changes. Returns how many changes there are. */
export async function printHistoryForPeople(
  output: Output,
  { type, pages }: History,
  { clock, until = Infinity, rows = ROWS }: { clock: Clock; until?: number; rows?: number },
): Promise<number> {
  const isSwitch = type.kind === 'boolean';
  const end = Math.min(until, clock.now());
  const outline = new HistoryOutline(end);
  let shown: HistoryPoint[] = [];
  let count = 0;
  for await (const points of pages) {
    count += points.length;
    shown = shown.concat(points).slice(-rows);
    for (const { time, text } of isSwitch || type.kind === 'number' ? points : [])
      if (time > end - LONGEST_CHART && time <= end + DAY) outline.add({ time, value: Number(valueOf(type, text)) });
  }
  if (count === 0) return 0;
  const [{ printTable }, paint, colours] = await Promise.all([
    import('./table'),
    valuePainter(output),
    output.colours(),
  ]);
  const values = outline.samples;
  if (values.length > 1) {
    const needsSeconds = end - (values[0]?.time ?? end) < HOUR;
    const chart = drawChart(values, {
      width: Math.min(output.width, WIDEST_CHART),
      height: isSwitch ? 2 : 8,
      until: end,
      includes: isSwitch ? [0, 1] : [],
      valueLabel: (value) => (isSwitch ? (type.choices?.[value] ?? '') : textWithUnit(type, String(value))),
      timeLabel: (time) => wallTime(time, clock.zone).slice(0, needsSeconds ? undefined : -':00'.length),
      paint: colours.cyan,
    });
    output.lines([...chart, '']);
  }
  await printTable(
    output,
    [{ title: 'Time' }, { title: 'Value' }],
    shown.map(({ time, text }) => [wallTime(time, clock.zone), paint({ type, text, value: valueOf(type, text) })]),
  );
  if (shown.length < count) {
    const part = `The last ${shown.length} of ${count} changes read`;
    output.note((await output.colours('err')).dim(`${part}. --limit N lists more, and a pipe gets all.`));
  }
  return count;
}

export function describeUnstored({ count, since, until }: HistoryGap, zone: TimeZone): string {
  const span = `from ${wallTime(since, zone)} to ${wallTime(until, zone)}`;
  return `This history is not whole: ${countOf(count, 'change')} ${span} could not be stored. The log says why.`;
}

function wallTime(instant: number, zone: TimeZone): string {
  const { year, month, day, hour, minute, second } = zone.localTime(instant);
  return `${[year, month, day].map(twoDigits).join('-')} ${[hour, minute, second].map(twoDigits).join(':')}`;
}
