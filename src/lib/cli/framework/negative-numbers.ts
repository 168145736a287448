/** No command line can hold it. */
const NOT_A_FLAG = '\0';

/** Hides values such as `-1,5` from the flag parser. */
export function hideNegativeNumbers(argv: readonly string[]): string[] {
  return argv.map((word) => word.replace(/^(?=-[.,]?\d)/, NOT_A_FLAG));
}

export function unhidden(word: string): string {
  return word.replace(NOT_A_FLAG, '');
}
