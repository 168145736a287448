import { type Attributes, plainText, type Widget } from '../visu/model';

/** Columns on a wide screen, up to 839 px and up to 599 px. */
export type Spans = readonly [large: number, medium: number, small: number];

export const WHOLE_WIDTH: Spans = [12, 12, 12];
/** Each column is this many tracks of the CSS grid, because files use spans such as 1.5. */
const TRACKS_PER_COLUMN = 4;

/** A span counts in columns of the page, also inside a group, and never exceeds that group. */
export function spansOf({ type, layout }: Widget, parent: Spans, settings: Attributes): Spans {
  const read = (text: string | undefined): number | undefined => (Number(text) > 0 ? Number(text) : undefined);
  const scale = 12 / (read(settings.default_columns) ?? 12);
  const given = read(layout.colspan);
  // 0 means as wide as the content, which only a navbar can offer.
  const usual = type === 'line' || type === 'break' ? 12 : layout.colspan === '0' ? 3 : 6;
  const large = given === undefined ? usual : given * scale;
  const medium = read(layout['colspan-m']) ?? (large <= 2 ? large * 2 : large <= 6 ? 6 : 12);
  const small = read(layout['colspan-s']) ?? (large <= 2 ? large * 3 : 12);
  return [Math.min(large, parent[0]), Math.min(medium, parent[1]), Math.min(small, parent[2])];
}

export interface Cell {
  readonly widget: Widget;
  spans: Spans;
  /** On a narrow screen it starts a row, as the label of the controls after it. */
  startsRow?: boolean;
}

/** The fewest columns that a control and a label can do with, on a medium and on a small screen. */
const LEAST = { 1: { control: 1.25, label: 2.5 }, 2: { control: 2, label: 4 } };
/** In widths of a button. */
const CONTROL_WIDTHS = new Map(
  Object.entries({ info: 1.5, switch: 1.6, slide: 2.4, input: 3, infotrigger: 3.3, multitrigger: 3.3 }),
);
const NO_CONTROLS = ['text', 'group', 'page', 'line', 'break', 'image', 'video', 'web', 'diagram'];

/** The spans of a grid's widgets. A text and the unlabelled controls beside it stay together on a narrow screen. */
export function layOut(widgets: readonly Widget[], parent: Spans, settings: Attributes): Cell[] {
  const cells = widgets.map((widget): Cell => ({ widget, spans: spansOf(widget, parent, settings) }));
  const runs: Cell[][] = [];
  let run: Cell[] | undefined;
  let used = 0;
  for (const cell of cells) {
    const { type, label } = cell.widget;
    if ((used += cell.spans[0]) > parent[0] + 0.01) [used, run] = [cell.spans[0], undefined];
    if (type === 'text' && plainText(label) !== '') runs.push((run = [cell]));
    else if (NO_CONTROLS.includes(type) || (plainText(label) !== '' && cell.spans[0] > 1)) run = undefined;
    else run?.push(cell);
  }
  for (const [label, ...controls] of runs) {
    if (label && controls.length > 0)
      for (const size of [1, 2] as const) keepTogether(label, controls, size, parent[size]);
  }
  return cells;
}

/** On one line if they fit, and else with the label above. Spans that the file gives for that size stay. */
function keepTogether(label: Cell, controls: readonly Cell[], size: 1 | 2, width: number): void {
  const all = [label, ...controls];
  if (all.some(({ widget }) => widget.layout[size === 1 ? 'colspan-m' : 'colspan-s'] !== undefined)) return;
  const sum = (numbers: readonly number[]): number => numbers.reduce((total, number) => total + number, 0);
  const least = controls.map(
    ({ widget }) =>
      LEAST[size].control * ((CONTROL_WIDTHS.get(widget.type) ?? 1) + (widget.label.length > 0 ? 1.4 : 0)),
  );
  const stretch = width / sum(all.map(({ spans }) => spans[0]));
  const wanted = controls.map(({ spans }, index) => Math.max(least[index] ?? 0, spans[0] * stretch));
  const beside = [wanted, least].find((spans) => sum(spans) + LEAST[size].label <= width);
  const below = least.map((span) => span * Math.max(0.75, width / sum(least)));
  const spans = (beside ?? below).map((span) =>
    Math.min(width, Math.floor(span * TRACKS_PER_COLUMN) / TRACKS_PER_COLUMN),
  );
  label.startsRow = true;
  [beside ? width - sum(spans) : width, ...spans].forEach((span, index) => {
    const cell = all[index];
    if (cell) cell.spans = size === 1 ? [cell.spans[0], span, cell.spans[2]] : [cell.spans[0], cell.spans[1], span];
  });
}

/** The custom properties from which the style sheet takes `--span` (for a cell) or `--tracks` (for a grid). */
export function trackCounts(name: 'span' | 'tracks', [large, medium, small]: Spans): string {
  const tracks = (span: number): number => Math.max(1, Math.round(span * TRACKS_PER_COLUMN));
  return `--${name}-l:${tracks(large)};--${name}-m:${tracks(medium)};--${name}-s:${tracks(small)};`;
}

/** Files often leave the unit out. */
export function cssLength(text: string | undefined): string | undefined {
  return text !== undefined && /^-?[\d.]+$/.test(text) ? `${text}px` : text || undefined;
}
