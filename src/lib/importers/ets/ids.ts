import { formatGroupAddress } from '../../datapoints/address';
import type { EtsAddress } from './project';

// An id becomes a file name when its value is stored, and those end at 255 bytes.
const LONGEST_RANGE = 48;
const LONGEST_NAME = 120;

/** The names that ETS gives to a new range say nothing about what is in it. */
const UNNAMED_RANGE =
  /^(new (main |middle )?group( range)?|neue (haupt|mittel)gruppe|nouveau groupe( principal| médian)?)$/i;

const SPELLED_OUT = new Map(
  Object.entries({ ä: 'ae', ö: 'oe', ü: 'ue', ß: 'ss', æ: 'ae', œ: 'oe', ø: 'oe', ł: 'l', đ: 'd', ı: 'i', þ: 'th' }),
);

type Named = Pick<EtsAddress, 'address' | 'name' | 'ranges'>;

export function isUnnamedRange(name: string): boolean {
  return UNNAMED_RANGE.test(name);
}

/** `Lights.Switching.KitchenCeiling`, from the main group, the middle group and the name, and from nothing else. */
function preferredId(entry: Named): string {
  const ranges = entry.ranges.slice(0, 2).filter((range) => !isUnnamedRange(range));
  const name = idOfName(entry.name) || `Address${addressSuffix(entry)}`;
  return [...ranges.map((range) => toWord(range, LONGEST_RANGE)).filter(Boolean), name].join('.');
}

/** Whether an import would give an address with this name this id, in whichever range. */
export function isIdOfName(id: string, name: string): boolean {
  const last = id.slice(id.lastIndexOf('.') + 1);
  return name !== '' && [last, last.replace(/(_\d+){3}$/, '')].includes(idOfName(name));
}

/** Hands out ids that differ in more than case, because some file systems see no difference in that. */
export class IdDispenser {
  private readonly taken: Set<string>;

  constructor(taken: readonly string[] = []) {
    this.taken = new Set(taken.map((id) => id.toLowerCase()));
  }

  /** A namesake gets its address appended, which unlike a counter stays the same when others come and go. */
  next(entry: Named): string {
    let id = preferredId(entry);
    while (this.taken.has(id.toLowerCase())) id += addressSuffix(entry);
    this.taken.add(id.toLowerCase());
    return id;
  }
}

function idOfName(name: string): string {
  return toWord(name, LONGEST_NAME);
}

function addressSuffix({ address }: Named): string {
  return `_${formatGroupAddress(address).replaceAll('/', '_')}`;
}

/** `Küche, Decke 1/2` is `KuecheDecke1_2`: nothing in it means anything to a pattern, a shell or a file system. */
function toWord(text: string, longestBytes: number): string {
  const plain = text
    .slice(0, 4 * longestBytes)
    .replace(/\P{ASCII}/gu, spellOut)
    .normalize('NFKD')
    .replace(/(?<=\p{Script=Latin})\p{M}+/gu, '')
    .normalize();
  let joined = '';
  for (const word of plain.match(/[\p{L}\p{M}\p{N}_]+/gu) ?? []) {
    if (/\d$/.test(joined) && /^\d/.test(word)) joined += '_';
    joined += word.replace(/^./u, (first) => first.toUpperCase());
  }
  const { read } = new TextEncoder().encodeInto(joined, new Uint8Array(longestBytes));
  return joined.slice(0, read);
}

function spellOut(letter: string): string {
  const spelled = SPELLED_OUT.get(letter.toLowerCase());
  if (spelled === undefined) return letter;
  return letter === letter.toLowerCase() ? spelled : spelled.charAt(0).toUpperCase() + spelled.slice(1);
}
