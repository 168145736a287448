import { createHash } from 'node:crypto';

/** No object's own name starts like this, which leaves room for the journal, drafts and stand-in names. */
export const RESERVED_PREFIX = '.knx-';

const LONGEST_NAME_BYTES = 255;

export interface FileNames {
  /** The file that is written. */
  readonly current: string;
  /** Other names, as bytes, under which linknx may have left the file. They are only read. */
  readonly legacy: readonly Buffer[];
}

/** linknx's name, the id itself, wherever that is safe. `taken` is a name that belongs to something else. */
export function valueFileNames(id: string, taken?: string): FileNames {
  // The value of "x.log" would overwrite the history of "x".
  return namesFor(id, '', taken, /\.log$/i.test(id));
}

export function historyFileNames(id: string, taken?: string): FileNames {
  return namesFor(id, '.log', taken, false);
}

function namesFor(id: string, ending: string, taken: string | undefined, collides: boolean): FileNames {
  const plain = id + ending;
  const isPossible =
    !/^\.{0,2}$|[/\0\p{Cs}]/u.test(plain) &&
    !plain.toLowerCase().startsWith(RESERVED_PREFIX) &&
    plain !== taken &&
    Buffer.byteLength(plain) <= LONGEST_NAME_BYTES;
  if (!isPossible) return { current: standIn(id) + ending, legacy: [] };
  if (collides) return { current: standIn(id) + ending, legacy: [Buffer.from(plain)] };
  // linknx copies the bytes of a configuration in Latin-1 into its file names. If those bytes are also
  // valid UTF-8, they name another object.
  const latin1 = Buffer.from(plain, 'latin1');
  const isLatin1 = latin1.toString('latin1') === plain && latin1.toString().includes('\ufffd');
  return { current: plain, legacy: isLatin1 ? [latin1] : [] };
}

/** A harmless name for an id that a store cannot take as it is. */
export function standIn(id: string): string {
  const hash = createHash('sha256').update(id, 'utf16le').digest('hex').slice(0, 24);
  return `${RESERVED_PREFIX}id-${id.slice(0, 40).replace(/[^\w-]/g, '_')}-${hash}`;
}
