import { wordsOf } from '../../../base/words';

/** Rooms of which a house often has several, told apart by a number. */
const NUMBERED = [
  '(master |guest )?bed ?room|nursery|bath ?room|office',
  '(schlaf|kinder|gae?ste|arbeits|bade)zimmer|wohn|kind|(gae?ste|kinder|eltern) ?bad|bad|bue?ro',
  "chambre( d['’] amis| parents| parentale| enfants?)?|salle d(e bains?|['’] eau)|sdb|bureau",
  '(slaap|kinder|bad|logeer|werk)kamer|kantoor',
];
/** After these, a number more likely counts lamps. */
const SINGLE = [
  '(living|dining|utility|store|laundry) ?room|living|lounge|kitchen|hall(way)?|corridor|(guest )?(toilet|wc)|garage|garden|terrace|balcony|staircase|attic|cellar|study',
  '(wohn|ess) ?zimmer|wohnen|essen|schlafen|kue?che|flur|diele|gae?ste wc|garten|terrasse|balkon|treppenhaus|dachboden|hwr|ankleide',
  'salon|sejour|salle a manger|cuisine|couloir|entree|toilettes|jardin|balcon|cellier|buanderie|grenier|cave',
  '(woon|eet)kamer|keuken|hal|gang|overloop|tuin|terras|zolder|berging|bijkeuken',
];
const ROOM = new RegExp(`(?<![^ ])(?:(?:${NUMBERED.join('|')})(?: \\d{1,2})?|${SINGLE.join('|')})(?![^ ])`, 'g');

/** The one room that a name speaks of, as it spells it. */
export function roomIn(name: string): string | undefined {
  const words = wordsOf(name);
  const text = words.map((word) => word.text).join(' ');
  const [match, ...others] = text.matchAll(ROOM);
  if (!match || others.some(([other]) => other !== match[0])) return undefined;
  const first = text.slice(0, match.index).split(' ').length - 1;
  const last = first + match[0].split(' ').length - 1;
  const room = name.slice(words[first]?.start, words[last]?.end).replaceAll('_', ' ');
  return room.charAt(0).toUpperCase() + room.slice(1);
}
