import Table from 'cli-table3';

export interface ColumnLayout {
  readonly width: number;
  readonly align?: 'left' | 'right';
}

const NO_BORDERS = Object.fromEntries(
  ['top', 'bottom', 'left', 'right', 'mid']
    .flatMap((side) => [side, `${side}-mid`, `${side}-left`, `${side}-right`])
    .map((name) => [name, '']),
);
/** cli-table3 takes time in the square of the number of rows. */
const ROWS_AT_ONCE = 8;

/** The lines of a table without borders, with `gap` spaces between its columns. The cells must fit their columns. */
export function layOutTable(rows: readonly string[][], columns: readonly ColumnLayout[], gap: number): string[] {
  const options = {
    chars: { ...NO_BORDERS, middle: ' '.repeat(gap) },
    style: { 'padding-left': 0, 'padding-right': 0, head: [], border: [], compact: true },
    colWidths: columns.map(({ width }) => width),
    colAligns: columns.map(({ align }) => align ?? 'left'),
  };
  const lines: string[] = [];
  for (let start = 0; start < rows.length; start += ROWS_AT_ONCE) {
    const table = new Table(options);
    table.push(...rows.slice(start, start + ROWS_AT_ONCE));
    for (const line of table.toString().split('\n')) lines.push(line.trimEnd());
  }
  return lines;
}
