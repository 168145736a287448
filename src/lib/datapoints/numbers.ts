// These accept what a C++ stream reads as a number, because that is what linknx accepts.
const INTEGER = /^\s*[+-]?\d+$/;
const DECIMAL = /^\s*[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** NaN if the text is anything else. */
export function readInteger(text: string): number {
  return INTEGER.test(text) ? Number(text) + 0 : NaN;
}

/** NaN if the text is anything else. */
export function readDecimal(text: string): number {
  return DECIMAL.test(text) ? Number(text) + 0 : NaN;
}

/** Halves round away from zero, and the result is never -0. */
export function roundToWhole(number: number): number {
  return number < 0 ? 0 - Math.round(-number) : Math.round(number) + 0;
}

export function roundToDigits(number: number, significantDigits: number): number {
  return Number(number.toPrecision(significantDigits));
}

/** The nearest multiple of `step`, without the noise of binary fractions. */
export function roundToStep(number: number, step: number): number {
  return roundToDigits(roundToWhole(number / step) * step, 15);
}

/** Like C's `%g`, with an exponent of at least two digits below 0.0001 and from `plainBelow` up. */
export function formatDecimal(number: number, plainBelow = 1e8): string {
  const size = Math.abs(number);
  if (size === 0 || (size >= 1e-4 && size < plainBelow)) return String(number);
  return number.toExponential().replace(/(?<=e[+-])\d$/, '0$&');
}

/** Completes "Write ...". */
export function describeRange(what: string, min: number | bigint, max: number | bigint, unit?: string): string {
  return `${what} from ${min} to ${max}${unit ? ` (${unit})` : ''}`;
}
