import { quote } from '../../base/errors';
import { parseEtsAddress } from './address-text';
import { type EtsType, typeOfSize } from './ets-type';
import { type EtsAddress, type EtsProject, oneLine } from './project';

/** The end of a line's first cell, `Main.Middle.1/2/3`. */
const TRAILING_ADDRESS = /\.(\d{1,5}\/\d{1,5}(?:\/\d{1,5})?)$/;
const COLUMNS = 5;
const LINES_TO_TELL_THE_FORMAT = 100;

type EisRule = EtsType | ((words: string, size: string) => EtsType);

const isSigned = (words: string): boolean => /(?<!un)signed|mit vorzeichen/i.test(words);

const EIS_TYPES = new Map<number, EisRule>([
  [1, { main: 1, sub: 1 }],
  [2, (_, size) => (/^1 ?bit/i.test(size) ? { main: 1, sub: 1 } : dimmingType(size))],
  [3, { main: 10, sub: 1 }],
  [4, { main: 11, sub: 1 }],
  [5, { main: 9 }],
  [6, (words) => ({ main: 5, sub: /degree|grad|angle|winkel|°/i.test(words) ? 3 : 1 })],
  [7, (words) => ({ main: 1, sub: driveSubtype(words) })],
  [8, { main: 2 }],
  [9, { main: 14 }],
  [10, (words) => ({ main: isSigned(words) ? 8 : 7 })],
  [11, (words) => ({ main: isSigned(words) ? 13 : 12 })],
  [12, { main: 15 }],
  [13, { main: 4 }],
  [14, (words) => (isSigned(words) ? { main: 6 } : { main: 5, sub: 10 })],
  [15, { main: 16, sub: 0 }],
]);

function dimmingType(size: string): EtsType {
  return /^(1 ?byte|8 ?bit)/i.test(size) ? { main: 5, sub: 1 } : { main: 3, sub: 7 };
}

function driveSubtype(words: string): number | undefined {
  if (/step|stop|schritt/i.test(words)) return 7;
  return /move|direction|richtung|beweg/i.test(words) ? 8 : undefined;
}

export function looksLikeEsf(lines: readonly string[]): boolean {
  const head = lines.slice(0, LINES_TO_TELL_THE_FORMAT).map(cellsOf);
  return head.some((cells) => cells.length > 1 && TRAILING_ADDRESS.test(cells[0] ?? ''));
}

/** Reads the OPC export: the project's name, then lines of path, name, type, priority and linked addresses. */
export function readEsf(lines: readonly string[], file: string): EtsProject {
  const addresses: EtsAddress[] = [];
  const warnings: string[] = [];
  let projectName: string | undefined;
  for (const [index, cells] of lines.map(cellsOf).entries()) {
    const [path = '', name = '', type = ''] = cells;
    const match = TRAILING_ADDRESS.exec(path);
    if (match?.[1] !== undefined) {
      const address = parseEtsAddress(match[1], () => ({ file, line: index + 1, column: match.index + 2 }));
      const ranges = splitRanges(path.slice(0, match.index), match[1].split('/').length - 1);
      addresses.push({ address, name, ranges, ...readType(type) });
    } else if (cells.some(Boolean)) {
      if (addresses.length === 0 && !name) projectName ??= path;
      else warnings.push(`${file}:${index + 1}: Left out ${quote(cells.join(' ').trim())}: it has no address.`);
    }
  }
  return { format: 'esf', name: projectName, addresses, warnings };
}

function cellsOf(line: string): string[] {
  return line.split('\t', COLUMNS).map((cell) => unquote(oneLine(cell)));
}

/** ETS writes no quotes, but a spreadsheet that saved the file may have. */
function unquote(cell: string): string {
  return /^"(?:[^"]|"")*"$/.test(cell) ? cell.slice(1, -1).replaceAll('""', '"') : cell;
}

/** Names may hold dots themselves. One before a space, as in `1. Floor`, is taken to be part of a name. */
function splitRanges(path: string, levels: number): string[] {
  const dot = levels < 2 ? -1 : path.search(/\.(?![ .])/);
  return dot < 0 ? [path] : [path.slice(0, dot), path.slice(dot + 1)];
}

/** From `EIS 1 'Switching' (1 Bit)` or `Uncertain (2 Byte)`. The words are in the language of ETS. */
function readType(text: string): Pick<EtsAddress, 'type' | 'size'> {
  const size = /\((\d{1,3} ?[a-z]{3,6})\)/i.exec(text)?.[1];
  const rule = EIS_TYPES.get(Number(/^EIS ?(\d+)/i.exec(text)?.[1]));
  return { type: typeof rule === 'function' ? rule(text, size ?? '') : (rule ?? typeOfSize(size)), size };
}
