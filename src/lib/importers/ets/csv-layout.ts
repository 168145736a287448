export type Cells = readonly string[];

/** Which column holds what. */
export interface CsvLayout {
  /** One column, or one for each level. */
  readonly names: readonly number[];
  /** One column, or one for each level. */
  readonly address: readonly number[];
  readonly central?: number;
  readonly description?: number;
  readonly type?: number;
  readonly security?: number;
}

const HEADINGS = {
  name: /^(group(address)?name|name|gruppenname|bezeichnung)$/,
  address: /^((group)?address|(gruppen)?adresse)$/,
  level: /^(main|middle|sub|haupt|mittel|unter)(group|gruppe)?$/,
  central: /^(central|zentral)$/,
  description: /^(description|beschreibung)$/,
  type: /^(datapointtypes?|datatype|dpts?|type|datenpunkttyp|datentyp)$/,
  security: /^(security|sicherheit)$/,
};

/** The layout that a header row describes, if it is one. Columns may stand in any order. */
export function layoutOfHeader(cells: Cells): CsvLayout | undefined {
  const words = cells.map((cell) => cell.toLowerCase().replace(/\P{L}/gu, ''));
  const columns = (heading: RegExp): number[] => words.flatMap((word, index) => (heading.test(word) ? index : []));
  const [name, address] = [columns(HEADINGS.name).slice(0, 1), columns(HEADINGS.address).slice(0, 1)];
  const levels = columns(HEADINGS.level);
  const levelsOfNames = name.length > 0 ? 0 : levels.length / (address.length > 0 ? 1 : 2);
  const layout = {
    names: name.length > 0 ? name : levels.slice(0, levelsOfNames),
    address: address.length > 0 ? address : levels.slice(levelsOfNames),
    central: columns(HEADINGS.central)[0],
    description: columns(HEADINGS.description)[0],
    type: columns(HEADINGS.type)[0],
    security: columns(HEADINGS.security)[0],
  };
  const saysMore = layout.names.length > 0 || layout.type !== undefined;
  return layout.address.length > 0 && saysMore && Number.isInteger(levelsOfNames) ? layout : undefined;
}

/** What a row says in its address columns, in one spelling: `1/2/3`, `1/2/-`, `1/515` or `2563`. */
export function addressText(cells: Cells, { address }: CsvLayout): string {
  // Some tools write whole numbers as 1.0.
  const parts = address.map((column) => cells[column]?.replace(/^(\d+)\.0$/, '$1') || '-');
  if (parts.every((part) => part === '-')) return '';
  // A two-level address in three columns has no middle group.
  if (parts.length === 3 && parts[1] === '-' && parts[2] !== '-') parts.splice(1, 1);
  return parts.join('/');
}

function isAddress(text: string): boolean {
  return /^\d+(\/\d+){0,2}$/.test(text);
}

export function isRange(text: string): boolean {
  return /^\d+(\/\d+)?(\/-){1,2}$/.test(text);
}

/** How many columns of names and of numbers ETS may write. Where several fit, the first is right. */
const SHAPES = [
  [3, 3],
  [1, 3],
  [2, 2],
  [1, 2],
  [3, 1],
  [2, 1],
  [1, 1],
] as const;

/** The layout that explains most rows of a file without a header, and how many those are. */
export function layoutOfRows(rows: readonly Cells[]): { layout: CsvLayout; fitting: number } | undefined {
  let best: ReturnType<typeof layoutOfRows>;
  for (const [names, numbers] of SHAPES) {
    const central = names + numbers;
    const layout = {
      names: sequence(0, names),
      address: sequence(names, numbers),
      central,
      description: central + 2,
      type: central + 3,
      security: central + 4,
    };
    const fitting = rows.filter((cells) => fits(cells, layout, central));
    const hasAddress = fitting.some((cells) => isAddress(addressText(cells, layout)));
    if (hasAddress && fitting.length > (best?.fitting ?? 0)) best = { layout, fitting: fitting.length };
  }
  return best;
}

function fits(cells: Cells, layout: CsvLayout, central: number): boolean {
  const text = addressText(cells, layout);
  if (!isAddress(text) && !isRange(text)) return false;
  if (layout.address.length === 1 && text.includes('/')) return true;
  // Any table has numbers. Those of ETS are followed by the columns Central and Unfiltered.
  const flags = cells.slice(central, central + 2);
  const isWhole = layout.address.length === 3 || flags.length === 2;
  const hasOnlyNumbers = layout.address.every((column) => !cells[column]?.includes('/'));
  return isWhole && hasOnlyNumbers && flags.every((flag) => /^(true|false|wahr|falsch|)$/i.test(flag));
}

function sequence(first: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => first + index);
}
