import type { PageValue } from '../visu/model';

const PLACEHOLDER = /%%|%(?:(\d{1,2})\$)?([+0-]{0,3})(\d{0,2})(?:\.(\d{1,2}))?([bcdiuefgsxXo])/g;
const BASES: Readonly<Record<string, number>> = { b: 2, o: 8, x: 16, X: 16 };

/** As in C. A lone `%` stays, a missing value shows as `-`, and a text stays a text whatever the conversion. */
export function sprintf(format: string, values: readonly (PageValue | undefined)[]): string {
  let next = 0;
  return format.replace(PLACEHOLDER, (whole, ...groups: (string | undefined)[]) => {
    if (whole === '%%') return '%';
    const [position, flags = '', width, precision, conversion = 's'] = groups;
    const value = values[position === undefined ? next++ : Number(position) - 1];
    if (value === undefined) return '-';
    const digits = precision === undefined ? undefined : Math.min(Number(precision), 20);
    const isNumeric = conversion !== 's' && isNumber(value);
    let text = isNumeric
      ? convert(Number(value), conversion, digits)
      : textOf(value).slice(0, conversion === 's' ? digits : undefined);
    if (isNumeric && flags.includes('+') && !text.startsWith('-')) text = `+${text}`;
    if (flags.includes('-')) return text.padEnd(Number(width));
    if (!isNumeric || !flags.includes('0')) return text.padStart(Number(width));
    const sign = /^[+-]?/.exec(text)?.[0] ?? '';
    return sign + text.slice(sign.length).padStart(Number(width) - sign.length, '0');
  });
}

function convert(number: number, conversion: string, digits: number | undefined): string {
  if (conversion === 'c') return String.fromCharCode(number);
  if (conversion === 'e') return number.toExponential(digits);
  if (conversion === 'g') return textOf(digits ? Number(number.toPrecision(digits)) : number);
  if (conversion === 'f') return digits === undefined ? textOf(number) : rounded(number, digits).toFixed(digits);
  const text = Math.trunc(withoutNoise(number)).toString(BASES[conversion]);
  return conversion === 'X' ? text.toUpperCase() : text;
}

export function isNumber(value: PageValue): boolean {
  return typeof value === 'number' || (value.trim() !== '' && Number.isFinite(Number(value)));
}

/** Without what binary arithmetic leaves: 0.1 + 0.2 is 0.3. */
export function withoutNoise(number: number): number {
  return Number.isInteger(number) ? number : Number(number.toPrecision(12));
}

/** By its decimal digits, halves away from zero: 21.15 is 21.2, although the nearest binary number lies below it. */
function rounded(number: number, digits: number): number {
  const size = Math.round(withoutNoise(Math.abs(number) * 10 ** digits)) / 10 ** digits;
  return number < 0 && size > 0 ? -size : size;
}

/** A number with more digits than any datapoint has is a result of arithmetic, and gets two decimals or three digits. */
export function textOf(value: PageValue): string {
  if (typeof value === 'string' || Number.isInteger(value)) return String(value);
  const number = withoutNoise(value);
  if (Number(number.toPrecision(7)) === number) return String(number);
  return String(Math.abs(number) < 1 ? Number(number.toPrecision(3)) : rounded(number, 2));
}
