import { has, type Word } from '../../../base/words';
import { type FunctionType, type Role, statusOf } from '../../../config/function-roles';
import type { EtsType } from '../ets-type';
import { ROLE_WORDS, SIDE_ISSUE } from './words';

/** Of what an address is a part, and which. A switch counts as a light until its function is complete. */
export interface Part {
  readonly type: Exclude<FunctionType, 'switch'>;
  readonly role: Role;
}

type Says = (meaning: keyof typeof ROLE_WORDS) => boolean;
type Subject = FunctionType | undefined;

const light = (role: Role): Part => ({ type: 'light', role });
const blind = (role: Role): Part => ({ type: 'blind', role });
const thermostat = (role: Role): Part => ({ type: 'thermostat', role });

/** The part that both the type and the words allow. `subject` is what the address is known to belong to. */
export function partOf(
  type: EtsType | undefined,
  words: readonly Word[],
  subject: Subject,
  isStatus = has(words, ROLE_WORDS.status),
): Part | undefined {
  if (!type || has(words, SIDE_ISSUE)) return undefined;
  const part = commandOf(type, (meaning) => has(words, ROLE_WORDS[meaning]), subject);
  // 1.011 is the type of a state.
  const reports = isStatus || (type.main === 1 && type.sub === 11);
  if (!part || !reports || ['temperature', 'valve', 'window'].includes(part.role)) return part;
  const role = statusOf(part.role);
  return role && { ...part, role };
}

function commandOf({ main, sub }: EtsType, says: Says, subject: Subject): Part | undefined {
  const is = (...subtypes: number[]): boolean => sub === undefined || subtypes.includes(sub);
  if (main === 1) return partOfBit(sub, says, subject);
  if (main === 3) return is(7) && subject !== 'blind' ? light('dimming') : undefined;
  if (main === 5) return is(1, 4) || (sub === 3 && says('slats')) ? partOfLevel(says, subject) : undefined;
  if (main === 7) return sub === 600 ? light('colour-temperature') : undefined;
  if (main === 232 || main === 251) return light('colour');
  if (main === 20) return sub === 102 ? thermostat('mode') : undefined;
  if (main !== 9 || !is(1)) return undefined;
  if (says('setpoint')) return thermostat('setpoint');
  return sub === 1 || says('temperature') ? thermostat('temperature') : undefined;
}

function partOfBit(sub: number | undefined, says: Says, subject: Subject): Part | undefined {
  if (sub === 8) return blind(says('stop') || says('slats') ? 'stop' : 'move');
  if (sub === 7) return subject === 'light' ? undefined : blind('stop');
  if (sub === 19) return says('window') ? thermostat('window') : undefined;
  const isSwitch = sub === undefined || sub === 1 || sub === 11;
  if (subject === 'light' || subject === 'switch') return isSwitch ? light('switch') : undefined;
  if (!isSwitch && ![2, 9, 10, 17].includes(sub)) return undefined;
  if (subject === 'thermostat' && says('valve')) return thermostat('valve');
  if (subject === 'thermostat' && says('window')) return thermostat('window');
  // "Arrêt" is both off and stop, and "auf" or "op" may be mere prepositions.
  if (subject === 'blind' || !says('switch')) {
    if (says('stop') || says('slats')) return blind('stop');
    if (says('move') && (subject === 'blind' || !says('window'))) return blind('move');
  }
  return isSwitch && subject !== 'blind' ? light('switch') : undefined;
}

function partOfLevel(says: Says, subject: Subject): Part | undefined {
  if (subject === 'switch') return undefined;
  if (subject === 'light') return says('colour') || says('temperature') ? undefined : light('value');
  if (says('slats')) return blind('slats');
  if (says('valve')) return thermostat('valve');
  if (subject === 'thermostat') return says('value') || says('position') ? thermostat('valve') : undefined;
  if (subject === 'blind' || says('position')) return blind('position');
  return says('value') || says('brightness') || says('dimming') ? light('value') : undefined;
}
