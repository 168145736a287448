import { KnxError, quote } from '../base/errors';

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;
/** The longest that `setTimeout` can wait. With more, it fires at once. */
export const LONGEST_TIMEOUT = 2 ** 31 - 1;

const UNITS = new Map([
  ['y', 365 * DAY],
  ['w', 7 * DAY],
  ['d', DAY],
  ['h', HOUR],
  ['m', MINUTE],
  ['min', MINUTE],
  ['s', SECOND],
  ['ms', 1],
]);

/** Milliseconds from `90` (seconds), `500ms`, `1.5h` or `1h30m`. Only a `signed` duration may be negative. */
export function parseDuration(text: string, { signed = false } = {}): number {
  const trimmed = text.trim().toLowerCase();
  const negative = trimmed.startsWith('-');
  const body = trimmed.replace(/^[+-]/, '');
  const part = /(\d{1,15}(?:\.\d{1,15})?) ?([a-z]{1,3}|$) ?/y;
  let total = body === '' || (negative && !signed) ? NaN : 0;
  while (part.lastIndex < body.length && !Number.isNaN(total)) {
    const [, amount, unit] = part.exec(body) ?? [];
    total += Number(amount) * (UNITS.get(unit || 's') ?? NaN);
  }
  if (!Number.isSafeInteger(Math.round(total))) {
    throw new KnxError('value', `${quote(text)} is not a duration`, {
      hint: 'Write a number and d, h, m, s or ms, such as 90s or 5m.',
    });
  }
  return Math.round(negative ? 0 - total : total);
}

/** For people: `2h 30m`, `45s`, `250ms`. It keeps the two largest units, and `parseDuration` reads it. */
export function formatDuration(milliseconds: number): string {
  if (milliseconds < 0) return `-${formatDuration(-milliseconds)}`;
  if (milliseconds < SECOND) return milliseconds < 1 ? '0s' : `${Math.floor(milliseconds)}ms`;
  if (milliseconds < MINUTE) return `${Math.floor(milliseconds / 100) / 10}s`;
  const parts = [
    `${Math.floor(milliseconds / DAY)}d`,
    `${Math.floor((milliseconds % DAY) / HOUR)}h`,
    `${Math.floor((milliseconds % HOUR) / MINUTE)}m`,
    `${Math.floor((milliseconds % MINUTE) / SECOND)}s`,
  ];
  const isUsed = (part: string): boolean => !part.startsWith('0');
  const largest = parts.findIndex(isUsed);
  return parts
    .slice(largest, largest + 2)
    .filter(isUsed)
    .join(' ');
}
