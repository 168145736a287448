import type { Clock } from '../../time/clock';
import { HOUR } from '../../time/duration';
import { escapeControls } from '../../base/text';
import { type TimeZone, twoDigits } from '../../time/time-zone';
import { valueOf } from '../../client/object-info';
import { textWithUnit } from '../../datapoints/values';
import { drawChart } from './chart';
import { csvLine } from './csv';
import type { History } from '../connect/history-source';
import type { Output } from '../framework/output';
import { readingToJson, valuePainter } from './readings';

const WIDEST_CHART = 100;
const ROWS = 10;

export function printHistoryJson(output: Output, { id, type, points }: History, zone: TimeZone): void {
  output.json(
    points.map(({ time, text }) => ({
      time: zone.iso(time),
      ...readingToJson({ id, type, text, value: valueOf(type, text) }),
    })),
  );
}

export function printHistoryCsv(output: Output, { points }: History, zone: TimeZone): void {
  const rows = points.map(({ time, text }) => [zone.iso(time), output.isTerminal ? escapeControls(text) : text]);
  output.lines([['time', 'value'], ...rows].map(csvLine));
}

export function printPlainHistory(output: Output, { points }: History, zone: TimeZone): void {
  output.lines(points.map(({ time, text }) => `${zone.iso(time)}  ${escapeControls(text)}`));
}

/** A chart if the type can have one, and a table of the last `rows` changes. */
export async function printHistoryForPeople(
  output: Output,
  history: History,
  { clock, until = Infinity, rows = ROWS }: { clock: Clock; until?: number; rows?: number },
): Promise<void> {
  const { type, points } = history;
  const [{ printTable }, paint, colours] = await Promise.all([
    import('./table'),
    valuePainter(output),
    output.colours(),
  ]);
  const isSwitch = type.kind === 'boolean';
  if ((isSwitch || type.kind === 'number') && points.length > 1) {
    const values = points.map(({ time, text }) => ({ time, value: Number(valueOf(type, text)) }));
    const end = Math.min(until, clock.now());
    const needsSeconds = end - (points[0]?.time ?? end) < HOUR;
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
  const shown = points.slice(-rows);
  await printTable(
    output,
    [{ title: 'Time' }, { title: 'Value' }],
    shown.map(({ time, text }) => [wallTime(time, clock.zone), paint({ type, text, value: valueOf(type, text) })]),
  );
  if (shown.length < points.length) {
    const count = `The last ${shown.length} of ${points.length} changes read`;
    output.note((await output.colours('err')).dim(`${count}. --limit N lists more, and a pipe gets all.`));
  }
}

function wallTime(instant: number, zone: TimeZone): string {
  const { year, month, day, hour, minute, second } = zone.localTime(instant);
  return `${[year, month, day].map(twoDigits).join('-')} ${[hour, minute, second].map(twoDigits).join(':')}`;
}
