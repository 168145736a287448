import { anyOf, type Word, wordsOf } from '../../base/words';
import { capitalised } from './controls';

/** After one of these, the room's name is part of a phrase: "Door to the garden". */
const PREPOSITION = anyOf(
  'the to in on at of for',
  'im zum zur vor der dem',
  "du de la le vers [dl]['’]",
  'van naar het',
);

/** `Kitchen ceiling` is `Ceiling` in the kitchen. `noun` stands in if no word would be left. */
export function withoutRoom(label: string, room: string, noun?: string): string {
  const words = wordsOf(label);
  // A namesake's floor, as in "Bath (Attic)", is seldom in its labels.
  const wanted = wordsOf(room.replace(/ \(.*\)$/, ''));
  const at = indexOfPhrase(words, wanted);
  if (at < 0 || PREPOSITION.test(words[at - 1]?.text ?? '')) return label;
  const before = label.slice(0, words[at]?.start).replace(/[\s_.,:(/-]+$/, '');
  const after = label.slice(words[at + wanted.length - 1]?.end).replace(/^\)/, '');
  const rest = (before + (before && /^[\p{L}\d]/u.test(after) ? ' ' : '') + after).replace(/^[\s_.,:/-]+/, '').trim();
  if (/\p{L}{2}/u.test(rest)) return capitalised(rest);
  return noun === undefined ? label : `${noun} ${rest}`.trim();
}

/** The one of `rooms` that a label names. "Bedroom 2" wins over "Bedroom". */
export function roomNamedIn(label: string, rooms: readonly string[]): string | undefined {
  const lower = label.toLowerCase();
  const candidates = rooms.filter((room) => lower.includes(room.toLowerCase()));
  const named = candidates.filter((room) => indexOfPhrase(wordsOf(label), wordsOf(room)) >= 0);
  const [longest, ...others] = named.sort((a, b) => b.length - a.length);
  return others.every((other) => longest?.includes(other)) ? longest : undefined;
}

function indexOfPhrase(words: readonly Word[], phrase: readonly Word[]): number {
  if (phrase.length === 0) return -1;
  return words.findIndex((_, at) => phrase.every(({ text }, offset) => words[at + offset]?.text === text));
}
