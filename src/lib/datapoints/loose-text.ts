import type { DatapointKind, DatapointType } from './datapoint-type';
import { readDecimal } from './numbers';

/** Each gets a trimmed text, and returns it as `parse` would take it. */
const RESPELLERS: Readonly<Record<DatapointKind, (type: DatapointType, text: string) => string>> = {
  boolean: (type, text) => matchWord(type, text) ?? TRUTH_WORDS.get(text.toLowerCase()) ?? text,
  number: respellNumber,
  choice(type, text) {
    const [word = '', ...step] = text.split(':');
    return [matchWord(type, word) ?? word, ...step].join(':');
  },
  text: (_type, text) => text,
  time: (_type, text) => text.toLowerCase().replace(/^((?:[a-z]+ )?\d+:\d+)$/, '$1:00'),
  date: (_type, text) =>
    text
      .toLowerCase()
      .replace(/^today$/, 'now')
      .replace(/^(\d{1,2})\.(\d{1,2})\.(\d{4})$/, '$3-$2-$1')
      .replace(/^(\d{4})\/(\d{1,2})\/(\d{1,2})$/, '$1-$2-$3'),
  colour: respellColour,
  compound: (_type, text) => text.toLowerCase(),
};

const TRUTH_WORDS = new Map([
  ['on', '1'],
  ['true', '1'],
  ['yes', '1'],
  ['off', '0'],
  ['false', '0'],
  ['no', '0'],
]);

/** Turns what a person would type into the strict spelling, as far as its meaning is beyond doubt. */
export function respell(type: DatapointType, text: string): string {
  return RESPELLERS[type.kind](type, text.trim());
}

/** Case, blanks and punctuation do not count: `No_Alarm` is `no alarm`. */
function matchWord({ choices = [], synonyms = {} }: DatapointType, text: string): string | undefined {
  const letters = (word: string): string => word.toLowerCase().replace(/(?<!^)[\s_/+-]/g, '');
  const wanted = letters(text);
  return (
    choices.find((choice) => letters(choice) === wanted) ??
    Object.entries(synonyms).find(([synonym]) => letters(synonym) === wanted)?.[1]
  );
}

/** As in CSS: `#f80`, `#ff8000`. */
function respellColour({ example }: DatapointType, text: string): string {
  if (!/^#[\da-f]+$/i.test(text)) return text;
  const digits = text.slice(1);
  if (digits.length * 2 === example.length) return digits.replace(/./g, '$&$&');
  return digits.length === example.length ? digits : text;
}

function respellNumber({ unit, range }: DatapointType, text: string): string {
  const bare = withoutUnit(text, unit).replace(/^−/, '-');
  // On a whole-number type, 1,000 is more likely a thousand than one: leave it to be refused.
  if (range?.integer && /[,.]\d{3}$/.test(bare)) return bare;
  const decimal = bare.replace(',', '.');
  const number = readDecimal(decimal);
  return range?.integer && Number.isSafeInteger(number) ? String(number) : decimal;
}

function withoutUnit(text: string, unit: string | undefined): string {
  if (unit === undefined) return text;
  const start = text.search(/[^\d\s.,+−e-]/i);
  if (start < 0) return text;
  // NFKC makes m3 of m³. Case counts only in a leading m, where it tells milli from mega.
  const plain = (spelling: string): string =>
    spelling
      .normalize('NFKC')
      .replace(/^M(?=.)/, 'mega')
      .replace(/\s/g, '')
      .toLowerCase();
  const spellings = unit.startsWith('°') ? [unit, unit.slice(1), '°'] : unit === 'lx' ? [unit, 'lux'] : [unit];
  return spellings.map(plain).includes(plain(text.slice(start))) ? text.slice(0, start).trimEnd() : text;
}
