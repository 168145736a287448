export interface ChartPoint {
  readonly time: number;
  readonly value: number;
}

export interface ChartLayout {
  /** In characters, labels included. */
  readonly width: number;
  /** The lines of the plot; the time axis adds two. */
  readonly height: number;
  /** The right edge, up to which the last value holds. */
  readonly until: number;
  /** The scale includes these values even if no point has them. */
  readonly includes?: readonly number[];
  readonly valueLabel: (value: number) => string;
  readonly timeLabel: (time: number) => string;
  readonly paint?: (plot: string) => string;
}

const BRAILLE = 0x2800;
/** The bit of each dot of a Braille character: two columns of four. */
const DOTS = [
  [0x01, 0x02, 0x04, 0x40],
  [0x08, 0x10, 0x20, 0x80],
] as const;

/**
 * Draws points, oldest first, as steps, because a value holds until it changes. Each column spans all
 * the values of its time, so that no peak is averaged away. Without points there are no lines.
 */
export function drawChart(allPoints: readonly ChartPoint[], layout: ChartLayout): string[] {
  const { height, includes = [], valueLabel, timeLabel, paint = (plot: string): string => plot } = layout;
  const points = allPoints.filter(({ value }) => Number.isFinite(value));
  const [first, last] = [points[0], points.at(-1)];
  if (!first || !last) return [];
  const values = [...includes, ...points.map(({ value }) => value)];
  const [low, high] = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const labels = new Map([[0, valueLabel(high)]]).set(height - 1, valueLabel(low));
  const lines = low === high ? [height - 1] : Array.from({ length: height }, (_, line) => line);
  const margin = Math.max(...[...labels.values()].map((label) => label.length));
  const columns = Math.max(1, layout.width - margin - 2);
  const until = Math.max(layout.until, last.time);

  const dotsAcross = 2 * columns;
  const xOf = (time: number): number =>
    Math.min(dotsAcross - 1, Math.floor(((time - first.time) / (until - first.time || 1)) * dotsAcross));
  const yOf = (value: number): number =>
    low === high ? 4 * height - 2 : Math.round(((high - value) / (high - low)) * (4 * height - 1));
  const cells = new Uint8Array(columns * height);
  const plot = (x: number, y: number): void => {
    const index = (y >> 2) * columns + (x >> 1);
    cells[index] = (cells[index] ?? 0) | (DOTS[x & 1]?.[y & 3] ?? 0);
  };
  let [x, y] = [0, yOf(first.value)];
  for (const { time, value } of [...points, { time: Infinity, value: last.value }]) {
    for (const end = xOf(time); x < end; x++) plot(x, y);
    for (const end = yOf(value); y !== end; y += Math.sign(end - y)) plot(x, y);
    plot(x, y);
  }

  const row = (line: number): string =>
    Array.from(cells.subarray(line * columns, (line + 1) * columns), (dots) =>
      dots === 0 ? ' ' : String.fromCharCode(BRAILLE + dots),
    ).join('');
  const axis = (line: number): string => `${(labels.get(line) ?? '').padStart(margin)} ${labels.has(line) ? '┤' : '│'}`;
  const [start, end] = [timeLabel(first.time), timeLabel(until)];
  const times = start.length + end.length < columns ? start + end.padStart(columns - start.length) : start;
  return [
    ...lines.map((line) => axis(line) + paint(row(line).trimEnd())),
    `${' '.repeat(margin)} └${'─'.repeat(columns)}`,
    ' '.repeat(margin + 2) + times,
  ];
}
