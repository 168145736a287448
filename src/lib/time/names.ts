/** From Monday, as in ISO 8601 and on the bus. */
export const WEEKDAY_NAMES: readonly string[] = 'Monday Tuesday Wednesday Thursday Friday Saturday Sunday'.split(' ');

export const MONTH_NAMES: readonly string[] =
  'January February March April May June July August September October November December'.split(' ');
