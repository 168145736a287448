import type { Attributes, Widget } from '../visu/model';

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

/** The custom properties from which the style sheet takes `--span` (for a cell) or `--tracks` (for a grid). */
export function trackCounts(name: 'span' | 'tracks', [large, medium, small]: Spans): string {
  const tracks = (span: number): number => Math.max(1, Math.round(span * TRACKS_PER_COLUMN));
  return `--${name}-l:${tracks(large)};--${name}-m:${tracks(medium)};--${name}-s:${tracks(small)};`;
}

/** Files often leave the unit out. */
export function cssLength(text: string | undefined): string | undefined {
  return text !== undefined && /^-?[\d.]+$/.test(text) ? `${text}px` : text || undefined;
}
