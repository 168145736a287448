// Loaded only when a diagram is shown, because uPlot is as large as the rest of the page.
import uPlot from 'uplot';
import type { Attributes, HistoryReply, Widget } from '../visu/model';
import { lineOf, valueAt } from './history-line';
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
  const withUnit = (value: number, index: number): string => `${textOf(value)} ${units[index] ?? ''}`.trim();
  const axes = new Map(series.map(({ axis }, index) => [scaleOf(axis), { axis, index }]));
  const now = Math.max(...histories.map(({ times }) => times.at(-1) ?? 0));
  const scaled = (value: number, index: number): number => value * (series[index]?.scaling ?? 1);
  const tables = histories
    .map(lineOf)
    .map(([times, values], index): uPlot.AlignedData => [
      times,
      values.map((value) => (value === null ? null : scaled(value, index))),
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
      legend: { show: hasLegend, live: false },
      cursor: { y: false, points: { show: false } },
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
        {},
        ...series.map(({ label, color, axis }, index): uPlot.Series => {
          const stroke = color === undefined ? colour(PALETTE[index % PALETTE.length] ?? '') : () => color;
          return {
            label,
            scale: scaleOf(axis),
            stroke,
            fill: series.length === 1 ? () => faint(stroke()) : undefined,
            fillTo: (plot) => plot.scales[scaleOf(axis)]?.min ?? 0,
            width: 2,
            points: { show: false },
            paths: uPlot.paths.stepped?.({ align: 1 }),
          };
        }),
      ],
    },
    uPlot.join(tables),
    holder,
  );
  addReadout(chart, (time) =>
    histories.map((history, index) => {
      const value = valueAt(history, time);
      const text = value === undefined ? 'no value' : withUnit(scaled(value, index), index);
      return series.length > 1 ? `${series[index]?.label ?? ''}: ${text}` : text;
    }),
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

/** Shows the time and the values under the pointer. What a finger has pointed at stays, as it covers the spot. */
function addReadout(chart: uPlot, linesAt: (seconds: number) => string[]): void {
  const { over } = chart;
  const readout = over.appendChild(
    Object.assign(document.createElement('div'), { className: 'readout', hidden: true }),
  );
  const point = ({ clientX }: PointerEvent): void => {
    const { left, width } = over.getBoundingClientRect();
    const x = Math.max(0, Math.min(1, (clientX - left) / width)) * over.clientWidth;
    const time = chart.posToVal(x, 'x');
    const when = new Date(time * 1000).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
    readout.textContent = [when, ...linesAt(time)].join('\n');
    readout.hidden = false;
    readout.style.left = `${Math.max(0, Math.min(x - readout.offsetWidth / 2, over.clientWidth - readout.offsetWidth))}px`;
    chart.setCursor({ left: x, top: 0 });
  };
  over.onpointerdown = over.onpointermove = point;
  over.onpointercancel = over.onpointerleave = ({ type, pointerType }) => {
    if (type === 'pointercancel' || pointerType === 'mouse') readout.hidden = true;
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
