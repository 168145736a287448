import Table from 'cli-table3';
import stringWidth from 'string-width';
import type { Output } from './output';

export interface Column {
  readonly title: string;
  readonly align?: 'left' | 'right';
  /** On a narrow terminal, the columns with the highest number go first. One without stays, and is cut last. */
  readonly expendable?: number;
}

const GAP = 2;
const NARROWEST = 6;
const NO_BORDERS = Object.fromEntries(
  ['top', 'bottom', 'left', 'right', 'mid']
    .flatMap((side) => [side, `${side}-mid`, `${side}-left`, `${side}-right`])
    .map((name) => [name, '']),
);
/** cli-table3 takes time in the square of the number of rows. */
const ROWS_AT_ONCE = 50;

/** Prints a table that fits the terminal. Cells may be coloured; users' texts must have gone through `escapeControls`. */
export async function printTable(
  output: Output,
  columns: readonly Column[],
  rows: readonly (readonly string[])[],
): Promise<void> {
  const colours = await output.colours();
  const shown = fit(columns, rows, output.width);
  const all = [columns.map(({ title }) => colours.dim(title.toUpperCase())), ...rows];
  for (let start = 0; start < all.length; start += ROWS_AT_ONCE) {
    const table = new Table({
      chars: { ...NO_BORDERS, middle: ' '.repeat(GAP) },
      style: { 'padding-left': 0, 'padding-right': 0, head: [], border: [], compact: true },
      colWidths: shown.map(({ width }) => width),
      colAligns: shown.map(({ column }) => column.align ?? 'left'),
    });
    table.push(...all.slice(start, start + ROWS_AT_ONCE).map((row) => shown.map(({ index }) => row[index] ?? '')));
    output.line(table.toString().replace(/ +$/gm, ''));
  }
}

/** Leaves empty columns out. Then it drops expendable ones, and narrows the widest, until the rest fits. */
function fit(
  columns: readonly Column[],
  rows: readonly (readonly string[])[],
  available: number,
): { column: Column; index: number; width: number }[] {
  let shown = columns.flatMap((column, index) => {
    const widest = rows.reduce((width, row) => Math.max(width, stringWidth(row[index] ?? '')), 0);
    return widest === 0 && rows.length > 0 ? [] : { column, index, width: Math.max(widest, column.title.length) };
  });
  const excess = (): number => shown.reduce((sum, { width }) => sum + width + GAP, -GAP) - available;
  while (excess() > 0) {
    const victim = shown.reduce((a, b) => ((b.column.expendable ?? 0) > (a.column.expendable ?? 0) ? b : a));
    if (!victim.column.expendable) break;
    // A long caption is better cut than lost.
    if (victim.width - excess() >= 2 * NARROWEST) victim.width -= excess();
    else shown = shown.filter((other) => other !== victim);
  }
  while (excess() > 0) {
    const widest = shown.reduce((a, b) => (b.width > a.width ? b : a));
    if (widest.width <= NARROWEST) break;
    widest.width -= 1;
  }
  return shown;
}
