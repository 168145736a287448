import { type Attributes, type Entry, type Lookup, type PageValue, plainText, type Rich } from '../visu/model';
import { isNumber, sprintf, textOf } from './sprintf';

export interface Table extends Lookup {
  /** The formula, compiled. */
  readonly compute?: (x: PageValue) => unknown;
}

export interface Tables {
  readonly mappings: ReadonlyMap<string, Table>;
  readonly stylings: ReadonlyMap<string, Table>;
}

export interface Shown {
  readonly content: Rich;
  /** The CSS classes from the widget's styling. */
  readonly classes: string;
}

/** Files write every value as text, so `1` equals `"1"` and `"1.0"`. */
export function isSame(a: PageValue | undefined, b: PageValue | undefined): boolean {
  if (a === undefined || b === undefined) return false;
  return a === b || (isNumber(a) && isNumber(b) && Number(a) === Number(b));
}

/** Mapping, then format, then `pre` and `post`. `others` are the further arguments of the format. */
export function display(
  tables: Tables,
  attributes: Attributes,
  value: PageValue | undefined,
  others: readonly (PageValue | undefined)[] = [],
): Shown {
  const { mapping = '', styling = '', format, pre = '', post = '' } = attributes;
  const classes = classesFor(tables.stylings.get(styling), value);
  const map = (argument: PageValue | undefined): Rich | PageValue | undefined =>
    mapped(tables.mappings.get(mapping), argument);
  const first = map(value);
  if (first === undefined && others.every((other) => other === undefined)) return { content: ['-'], classes };
  if (typeof first === 'object') return { content: [pre, ...first, post].filter((node) => node !== ''), classes };
  const rest = others.map(map).map((other) => (typeof other === 'object' ? plainText(other) : other));
  return { content: [pre + (format ? sprintf(format, [first, ...rest]) : textOf(first ?? '-')) + post], classes };
}

function mapped(table: Table | undefined, raw: PageValue | undefined): Rich | PageValue | undefined {
  if (!table) return raw;
  const value = computed(table, raw);
  const found = entryFor(table, value);
  const isBlank = found ? found.content.length === 0 : value === undefined || value === '' || value === 0;
  const entry = (isBlank ? table.entries.find(({ isDefault }) => isDefault) : undefined) ?? found;
  if (!entry) return value;
  return entry.content.every((node) => typeof node === 'string') ? entry.content.join('') : entry.content;
}

function classesFor(table: Table | undefined, value: PageValue | undefined): string {
  const entry = table && (entryFor(table, computed(table, value)) ?? table.entries.find(({ isDefault }) => isDefault));
  return entry ? plainText(entry.content) : '';
}

function computed({ compute }: Table, value: PageValue | undefined): PageValue | undefined {
  if (!compute || value === undefined) return value;
  const result = compute(value);
  if (typeof result === 'boolean') return Number(result);
  return typeof result === 'string' || (typeof result === 'number' && !Number.isNaN(result)) ? result : undefined;
}

function entryFor({ entries }: Table, value: PageValue | undefined): Entry | undefined {
  const isRange = ({ min, max }: Entry): boolean => min !== undefined || max !== undefined;
  const [first] = entries;
  if (entries.length === 1 && first && first.value === undefined && !isRange(first) && !first.isDefault) return first;
  const exact = entries.find((entry) => isSame(entry.value, value));
  if (exact || value === undefined || !isNumber(value)) return exact;
  const number = Number(value);
  return entries.find(
    (entry) => isRange(entry) && number >= (entry.min ?? -Infinity) && number <= (entry.max ?? Infinity),
  );
}
