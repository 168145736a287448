/** A word of a name, and where it stands. */
export interface Word {
  /** In lower case and without accents: `Rückmeldung` is `ruckmeldung`. */
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

/** No real name is longer, and each word is tried against every list. */
const LONGEST_NAME = 300;
/** Abbreviations such as E/A and the French d' stay whole. Otherwise a word ends at punctuation, a digit or a capital. */
const WORD =
  /(?<![\p{L}\d])(?:[Ee]\/[Aa]|[Mm]\/[AaDd]|[Aa]\/[Uu]|[Ii]\/[Oo])(?![\p{L}\d])|\b[DdLl]['’](?=\p{L})|\p{Lu}+(?!\p{Ll})|\p{Lu}?[\p{Ll}\p{Lo}\p{M}]+|\d+|[%+]/gu;

export function wordsOf(name: string): Word[] {
  return Array.from(name.slice(0, LONGEST_NAME).matchAll(WORD), ({ 0: word, index }) => ({
    text: plain(word),
    start: index,
    end: index + word.length,
  }));
}

function plain(word: string): string {
  return word.toLowerCase().normalize('NFD').replace(/\p{M}/gu, '').replaceAll('ß', 'ss');
}

/** Matches a whole word of these lists, which are English, German, French and Dutch, in that order. */
export function anyOf(...lists: string[]): RegExp {
  return new RegExp(`^(?:${lists.join(' ').replaceAll(' ', '|')})$`);
}

export function has(words: readonly Word[], list: RegExp): boolean {
  return words.some(({ text }) => list.test(text));
}
