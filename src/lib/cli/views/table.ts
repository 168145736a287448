import stringWidth from 'string-width';
import { layOutTable } from '../../base/table-layout';
import type { Output } from '../framework/output';

export interface Column {
  readonly title: string;
  readonly align?: 'left' | 'right';
  /** On a narrow terminal, the columns with the highest number go first. One without stays, and is cut last. */
  readonly expendable?: number;
}

const GAP = 2;
const NARROWEST = 6;
const COLOUR_CODE = new RegExp(`(${String.fromCharCode(27)}\\[[\\d;]*m)`, 'g');
/** Latin letters and their like, which take one column each. */
const ONLY_NARROW = /^[ -~\xa0-\xac\xae-\u024f…]*$/;
/** Marks, joiners and emoji, whose width depends on their neighbours. */
const JOINING = /[\p{M}\p{Cf}\u{10000}-\u{10ffff}]/u;
/** string-width takes long for each call, and an alphabet has only so many letters. */
const characterWidths = new Map<string, number>();

/** The columns that a text takes on a terminal. It may be coloured. */
export function displayWidth(text: string): number {
  const plain = text.replace(COLOUR_CODE, '');
  if (ONLY_NARROW.test(plain)) return plain.length;
  if (JOINING.test(plain)) return stringWidth(plain);
  let total = 0;
  for (const character of plain) {
    const width = characterWidths.get(character) ?? stringWidth(character);
    characterWidths.set(character, width);
    total += width;
  }
  return total;
}

/** Prints a table that fits the terminal. Cells may be coloured; users' texts must have gone through `escapeControls`. */
export async function printTable(
  output: Output,
  columns: readonly Column[],
  rows: readonly (readonly string[])[],
): Promise<void> {
  const colours = await output.colours();
  const shown = fit(columns, rows, output.width);
  const all = [columns.map(({ title }) => colours.dim(title.toUpperCase())), ...rows].map((row) =>
    shown.map(({ index, width }) => cut(row[index] ?? '', width)),
  );
  const layout = shown.map(({ column, width }) => ({ width, align: column.align }));
  output.lines(layOutTable(all, layout, GAP));
}

/** Ends a cell that is too wide with an ellipsis. All its colour codes stay, so that each colour still ends. */
function cut(cell: string, width: number): string {
  if (displayWidth(cell) <= width) return cell;
  let room = width - 1;
  const cutPiece = (piece: string): string => {
    if (room < 0) return '';
    let kept = ONLY_NARROW.test(piece) ? piece.slice(0, room) : '';
    room -= kept.length;
    for (const character of piece.slice(kept.length)) {
      room -= displayWidth(character);
      if (room < 0) return `${kept}…`;
      kept += character;
    }
    return kept;
  };
  const pieces = cell.split(COLOUR_CODE);
  return pieces.map((piece, index) => (index % 2 === 0 ? cutPiece(piece) : piece)).join('');
}

/** Leaves empty columns out. Then it drops expendable ones, and narrows the widest, until the rest fits. */
function fit(
  columns: readonly Column[],
  rows: readonly (readonly string[])[],
  available: number,
): { column: Column; index: number; width: number }[] {
  let shown = columns.flatMap((column, index) => {
    const widest = rows.reduce((width, row) => Math.max(width, displayWidth(row[index] ?? '')), 0);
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
    widest.width = Math.min(widest.width - 1, Math.max(available, NARROWEST));
  }
  return shown;
}
