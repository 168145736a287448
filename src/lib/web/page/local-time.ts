import { strftime } from '../../time/strftime';

const BROWSER_ZONE = { offsetAt: (instant: number): number => -60_000 * new Date(instant).getTimezoneOffset() };

/** `strftime` in the browser's time zone, with the names and orders of a language. */
export function formatLocalTime(format: string, date: Date, locale?: string): string {
  const named = (options: Intl.DateTimeFormatOptions) => (): string => date.toLocaleDateString(locale, options);
  return strftime(format, date.getTime(), BROWSER_ZONE, {
    a: named({ weekday: 'short' }),
    A: named({ weekday: 'long' }),
    b: named({ month: 'short' }),
    B: named({ month: 'long' }),
    c: () => date.toLocaleString(locale),
    x: () => date.toLocaleDateString(locale),
    X: () => date.toLocaleTimeString(locale),
  });
}
