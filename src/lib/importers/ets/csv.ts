import type { parse as ParseCsv } from 'csv-parse/sync';
import { KnxError, quote } from '../../base/errors';
import { looksLikeDate, parseEtsAddress } from './address-text';
import { addressText, type Cells, type CsvLayout, isRange, layoutOfHeader, layoutOfRows } from './csv-layout';
import { parseEtsTypes } from './ets-type';
import { type EtsAddress, type EtsProject, isTrue } from './project';

interface Row {
  readonly cells: Cells;
  readonly line: number;
}

const SEPARATORS = ['\t', ';', ',', '|'];
const LINES_TO_TELL_THE_LAYOUT = 2000;
const MOST_COLUMNS = 100;

/** Reads the group-address CSV in any layout. Undefined if the text is no such table. */
export async function readCsv(lines: readonly string[], file: string): Promise<EtsProject | undefined> {
  const { parse } = await import('csv-parse/sync');
  const [best] = SEPARATORS.flatMap((separator) => {
    const head = withoutStrayQuotes(lines.slice(0, LINES_TO_TELL_THE_LAYOUT), separator).text;
    const found = findLayout(parseRows(parse, head, separator).rows);
    return found ? { separator, ...found } : [];
  }).sort((a, b) => b.fitting - a.fitting);
  if (!best) return undefined;

  const { text, strays } = withoutStrayQuotes(lines, best.separator);
  const { rows, unreadableFrom } = parseRows(parse, text, best.separator);
  if (unreadableFrom !== undefined) {
    throw new KnxError('file', 'The quotes in this row do not match', {
      place: { file, line: unreadableFrom, column: 1 },
      hint: 'If the file was cut short, export it again.',
    });
  }
  const project = readRows(rows.slice(best.firstRow), best.layout, file);
  const warnings = strays.map((line) => `${file}:${line}: Ignored a stray quote after the last cell.`);
  return { ...project, warnings: [...project.warnings, ...warnings] };
}

/** Takes out a quote that follows a row's last cell, where it would swallow the next rows. `strays` are their lines. */
function withoutStrayQuotes(lines: readonly string[], separator: string): { text: string; strays: number[] } {
  const strays: number[] = [];
  const lastLine = lines.findLastIndex((line) => line.trim() !== '');
  let isInCell = false;
  const mended = lines.map((line, index) => {
    const wasInCell = isInCell;
    isInCell = endsInCell(line, separator, wasInCell);
    const rest = line.trimEnd().slice(0, -1);
    // A cell that really goes on in the next line is not followed by a row, or by the end.
    const next = lines[index + 1] ?? '';
    const rowFollows = index === lastLine || new RegExp(`^[ ${separator}]*"[^"]*"[${separator}]"`).test(next);
    if (!isInCell || !rowFollows || !line.trimEnd().endsWith('"') || endsInCell(rest, separator, wasInCell))
      return line;
    // After a separator it opens a cell, and then the file was cut short, unless the row is as long as the one before.
    if (rest.endsWith(separator) && rest.split(separator).length <= (lines[index - 1] ?? '').split(separator).length)
      return line;
    strays.push(index + 1);
    isInCell = false;
    return rest.trimEnd();
  });
  return { text: mended.join('\n'), strays };
}

/** A quote opens a cell only at its start or after another quote, so that `12" screen` opens none. */
function endsInCell(line: string, separator: string, startsInCell: boolean): boolean {
  let isInCell = startsInCell;
  for (let at = line.indexOf('"'); at >= 0; at = line.indexOf('"', at + 1)) {
    const before = line
      .slice(Math.max(0, at - 4), at)
      .replace(/ +$/, '')
      .at(-1);
    isInCell = !isInCell && (before === undefined || before === separator || before === '"');
  }
  return isInCell;
}

function parseRows(parse: typeof ParseCsv, text: string, delimiter: string): { rows: Row[]; unreadableFrom?: number } {
  const rows: Row[] = [];
  let line = 1;
  const keep = (record: string[], { lines }: { lines: number }): null => {
    const cells = record.slice(0, MOST_COLUMNS).map((cell) => cell.trim());
    if (cells.some(Boolean)) rows.push({ cells, line });
    line = lines + 1;
    return null;
  };
  // The parser's own trimming would swallow tabs between empty cells.
  const unpadded = delimiter === '\t' ? text : text.replace(new RegExp(`(?<="[${delimiter}]) +(?=")`, 'g'), '');
  try {
    parse(unpadded, { delimiter, relax_quotes: true, relax_column_count: true, on_record: keep });
    return { rows };
  } catch {
    return { rows, unreadableFrom: line };
  }
}

function findLayout(rows: readonly Row[]): { layout: CsvLayout; fitting: number; firstRow: number } | undefined {
  for (const [index, { cells }] of rows.entries()) {
    const layout = layoutOfHeader(cells);
    if (layout) return { layout, fitting: rows.length + 1, firstRow: index + 1 };
  }
  const found = layoutOfRows(rows.map(({ cells }) => cells));
  return found && { ...found, firstRow: 0 };
}

function readRows(rows: readonly Row[], layout: CsvLayout, file: string): EtsProject {
  const rangeNames = new Map<string, string>();
  const members: { entry: Omit<EtsAddress, 'ranges'>; levels: string[]; ownRanges: string[] }[] = [];
  const warnings: string[] = [];
  for (const { cells, line } of rows) {
    const cell = (column: number | undefined): string => cells[column ?? -1] ?? '';
    const text = addressText(cells, layout).replaceAll(' ', '');
    const names = layout.names.map(cell);
    const name = names.findLast(Boolean) ?? '';
    const levels = text.split('/').map((part) => String(Number(part)));
    if (isRange(text)) {
      rangeNames.set(levels.filter((level) => level !== 'NaN').join('/'), name);
    } else if (/^\d+([/.]\d+)*$/.test(text) || looksLikeDate(text)) {
      const type = parseEtsTypes(cell(layout.type)).at(-1);
      if (!type && cell(layout.type)) warnings.push(`${file}:${line}: ${quote(cell(layout.type))} is not a type.`);
      const address = parseEtsAddress(text, () => ({ file, line, column: 1 }));
      const isSecure = /^on$/i.test(cell(layout.security));
      const entry = {
        address,
        name,
        description: cell(layout.description),
        type,
        isSecure,
        isCentral: isTrue(cell(layout.central)),
      };
      members.push({ entry, levels, ownRanges: names.slice(0, names.lastIndexOf(name)) });
    } else if (cells.filter(Boolean).length > 1 && !layoutOfHeader(cells)) {
      // A row with a single cell is a title or a note.
      warnings.push(`${file}:${line}: Left out ${quote(cells.filter(Boolean).join(' '))}: it has no address.`);
    }
  }
  // Ranges are looked up by number, so that a table that somebody has sorted gives the same result.
  const addresses = members.map(({ entry, levels, ownRanges }) => {
    const around = levels.slice(0, -1).map((_, depth) => levels.slice(0, depth + 1).join('/'));
    return { ...entry, ranges: around.map((key, depth) => rangeNames.get(key) ?? ownRanges[depth] ?? '') };
  });
  return { format: 'csv', addresses, warnings };
}
