import { type Word, wordsOf } from '../../../base/words';
import { isUnnamedRange } from '../ids';
import type { EtsAddress } from '../project';
import type { Part } from './roles';
import { FILLER, ROLE_WORDS, SUBJECT_WORDS } from './words';

const { status, value } = ROLE_WORDS;

/** The words in which the names of one function may differ. */
const ROLE_WORDS_OF: Readonly<Record<Part['type'], readonly RegExp[]>> = {
  light: [status, value, ROLE_WORDS.switch, ROLE_WORDS.dimming, ROLE_WORDS.brightness, ROLE_WORDS.colour],
  blind: [status, value, ROLE_WORDS.move, ROLE_WORDS.stop, ROLE_WORDS.position, ROLE_WORDS.slats],
  thermostat: [status, value, ROLE_WORDS.temperature, ROLE_WORDS.setpoint, ROLE_WORDS.mode, ROLE_WORDS.valve],
};

function isRoleWord({ text }: Word, { type, role }: Part): boolean {
  if (role === 'window' && ROLE_WORDS.window.test(text)) return true;
  if (role === 'valve' && ROLE_WORDS.position.test(text)) return true;
  if (role.startsWith('colour-temperature') && ROLE_WORDS.temperature.test(text)) return true;
  return ROLE_WORDS_OF[type].some((list) => list.test(text));
}

/** The words that tell one function from another. A room has one thermostat, whether or not "heating" is said. */
export function stemOf(name: string, part: Part): Word[] {
  const isHeating = ({ text }: Word): boolean => part.type === 'thermostat' && SUBJECT_WORDS.thermostat.test(text);
  return wordsOf(name).filter((word) => !isRoleWord(word, part) && !FILLER.test(word.text) && !isHeating(word));
}

export function namedRanges({ ranges }: EtsAddress): string[] {
  return ranges.filter((range) => !isUnnamedRange(range));
}

/** `Kitchen ceiling on/off` is `Kitchen ceiling`. Inside it, a role word that all of `others` have too stays. */
export function withoutRoleWords(name: string, part: Part, others: readonly string[]): string {
  const words = wordsOf(name);
  const otherWords = others.map((other) => wordsOf(other).map(({ text }) => text));
  const isShared = ({ text }: Word): boolean => others.length > 0 && otherWords.every((list) => list.includes(text));
  const isName = (word: Word): boolean => !isRoleWord(word, part) && !FILLER.test(word.text);
  const [first, last] = [words.findIndex(isName), words.findLastIndex(isName)];
  if (first < 0) return '';
  const isCut = (word: Word, index: number): boolean => {
    if (index > last || (index < first && (index > 0 || isRoleWord(word, part)))) return true;
    return isRoleWord(word, part) && !isShared(word);
  };
  const rest = cutWords(name, words.filter(isCut));
  return rest.charAt(0).toUpperCase() + rest.slice(1);
}

/** Leaves no empty brackets or stray separators behind. */
function cutWords(name: string, words: readonly Word[]): string {
  let rest = name;
  for (const { start, end } of words.toReversed()) rest = `${rest.slice(0, start)}\0${rest.slice(end)}`;
  return rest
    .replace(/\0(?:[\s/'’_.-]*\0)+/g, '\0')
    .replace(/\(\s*\0\s*\)|\[\s*\0\s*\]/g, '\0')
    .replace(/[-_.:,/|]?\s*\0/g, ' ')
    .replace(/[\s_]+/g, ' ')
    .replace(/^[\s.:,/|–-]+|[\s:,/|–-]+$/g, '');
}
