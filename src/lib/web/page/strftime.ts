/** The common conversions of C's strftime. Any other stays as it is written. */
export function strftime(format: string, date: Date, locale?: string): string {
  const two = (number: number): string => String(number).padStart(2, '0');
  const named = (options: Intl.DateTimeFormatOptions): string => date.toLocaleDateString(locale, options);
  const conversions: Record<string, (() => string | number) | undefined> = {
    a: () => named({ weekday: 'short' }),
    A: () => named({ weekday: 'long' }),
    b: () => named({ month: 'short' }),
    B: () => named({ month: 'long' }),
    c: () => date.toLocaleString(locale),
    d: () => two(date.getDate()),
    e: () => date.getDate(),
    F: () => strftime('%Y-%m-%d', date),
    H: () => two(date.getHours()),
    I: () => two(date.getHours() % 12 || 12),
    m: () => two(date.getMonth() + 1),
    M: () => two(date.getMinutes()),
    p: () => (date.getHours() < 12 ? 'AM' : 'PM'),
    R: () => strftime('%H:%M', date),
    S: () => two(date.getSeconds()),
    T: () => strftime('%H:%M:%S', date),
    x: () => date.toLocaleDateString(locale),
    X: () => date.toLocaleTimeString(locale),
    y: () => two(date.getFullYear() % 100),
    Y: () => date.getFullYear(),
    '%': () => '%',
  };
  return format.replace(/%(.)/g, (whole, letter: string) => String(conversions[letter]?.() ?? whole));
}
