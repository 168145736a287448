// Loaded only when a diagram is shown, because uPlot is as large as the rest of the page.
import uPlot from 'uplot';
import type { Attributes, HistoryReply, Widget } from '../visu/model';
import { textOf } from './sprintf';

const PALETTE = ['--accent', '--orange', '--green', '--purple', '--red', '--cyan'];

/** Draws into `holder`, and keeps up with its size and the theme. Returns how to remove the chart. */
export function drawChart(
  holder: HTMLElement,
  widget: Widget,
  histories: readonly HistoryReply[],
  seconds: number,
): () => void {
  const { series = [], attributes } = widget;
  const colour = (name: string) => () => getComputedStyle(holder).getPropertyValue(name).trim();
  const grid = { stroke: attributes.gridcolor ?? colour('--line'), width: 1 };
  const look = {
    stroke: colour('--muted'),
    grid,
    ticks: { show: false },
    font: `12px ${getComputedStyle(holder).fontFamily}`,
  };
  const scaleOf = (axis: Attributes): string => JSON.stringify(axis);
  const units = series.map(({ axis }, index) => axis.unit ?? histories[index]?.unit ?? '');
  const withUnit = (value: number, index: number): string =>
    `${textOf(Number(value.toFixed(3)))} ${units[index] ?? ''}`.trim();
  const axes = new Map(series.map(({ axis }, index) => [scaleOf(axis), { axis, index }]));
  const now = Math.max(...histories.map(({ times }) => times.at(-1) ?? 0));
  const tables = histories.map(({ times, values }, index): uPlot.AlignedData => [
    [...times],
    values.map((value) => value * (series[index]?.scaling ?? 1)),
  ]);
  const hasLegend = series.length > 1 && attributes.legend !== 'none';
  const size = (): { width: number; height: number } => ({
    width: holder.clientWidth,
    height: holder.clientHeight - (hasLegend ? 32 : 0),
  });
  const chart = new uPlot(
    {
      ...size(),
      padding: [12, 24, 0, 0],
      legend: { show: hasLegend },
      cursor: { y: false },
      scales: {
        x: { min: now - seconds, max: now },
        ...Object.fromEntries([...axes].map(([scale, { axis }]) => [scale, { range: rangeOf(axis) }])),
      },
      axes: [
        {
          ...look,
          grid: { show: false },
          size: 30,
          space: 70,
          values: (_, ticks, _axis, _space, step) => ticks.map((tick) => timeLabel(tick, step)),
        },
        ...[...axes].map(([scale, { axis, index }], position): uPlot.Axis => ({
          ...look,
          scale,
          label: axis.label,
          labelFont: look.font,
          // eslint-disable-next-line @typescript-eslint/no-unsafe-enum-assignment -- the enum exists only in uPlot's types
          side: axis.position === 'right' ? 1 : 3,
          grid: { ...grid, show: position === 0 },
          size: (_, labels: string[] | null) => 18 + 6.5 * Math.max(3, ...(labels ?? []).map(({ length }) => length)),
          values: (_, ticks) => ticks.map((tick) => withUnit(tick, index)),
        })),
      ],
      series: [
        {
          label: 'Time',
          value: (_, time: number | null) => (time === null ? '' : new Date(time * 1000).toLocaleString()),
        },
        ...series.map(({ label, color, steps, axis }, index): uPlot.Series => {
          const stroke = color === undefined ? colour(PALETTE[index % PALETTE.length] ?? '') : () => color;
          return {
            label,
            scale: scaleOf(axis),
            stroke,
            fill: series.length === 1 ? () => faint(stroke()) : undefined,
            fillTo: (plot) => plot.scales[scaleOf(axis)]?.min ?? 0,
            width: 2,
            spanGaps: true,
            points: { show: false },
            paths: steps ? uPlot.paths.stepped?.({ align: 1 }) : undefined,
            value: (_, value: number | null | undefined) => (typeof value === 'number' ? withUnit(value, index) : ''),
          };
        }),
      ],
    },
    uPlot.join(tables),
    holder,
  );
  const observer = new ResizeObserver(() => chart.setSize(size()));
  const repaint = (): void => chart.redraw();
  observer.observe(holder);
  addEventListener('themechange', repaint);
  return () => {
    observer.disconnect();
    removeEventListener('themechange', repaint);
    chart.destroy();
  };
}

function rangeOf({ min, max }: Attributes): uPlot.Range.Function {
  return (_, lowest, highest) => {
    const [low, high] = uPlot.rangeNum(lowest, highest, 0.1, true);
    return [min ? Number(min) : low, max ? Number(max) : high];
  };
}

function timeLabel(seconds: number, step: number): string {
  const date = new Date(seconds * 1000);
  if (step < 86_400) return date.toLocaleTimeString(undefined, { hour: 'numeric', minute: '2-digit' });
  return date.toLocaleDateString(undefined, { month: 'short', day: step < 28 * 86_400 ? 'numeric' : undefined });
}

function faint(colour: string): string {
  return /^#[\da-f]{6}$/i.test(colour) ? `${colour}1c` : 'transparent';
}
