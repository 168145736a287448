import fs from 'node:fs';
import path from 'node:path';
import { KnxError, reasonOf, systemCode } from '../../base/errors';
import { draftFor } from '../../base/files';
import { MINUTE } from '../../time/duration';
import { HIGHEST_NUMBER } from './wrapper';

/** Other KNX software counts milliseconds from this day too, so one can take over the other's tunnel. */
const EPOCH = Date.UTC(2018, 0, 5);
/** How far ahead of use the mark on the disk is put. */
const RESERVE = 10 * MINUTE;
/** A date this long after the keyring's is a wrong clock, whose numbers the devices would remember for good. */
const LONGEST_KEYRING_LIFE = 25 * 365 * 24 * 60 * MINUTE;
const MOST_ATTEMPTS = 1000;
const NAME = /^v1-(\w+)-(\d+)-(\d+)$/;

interface Count {
  readonly name: string;
  readonly last: number;
  /** No number above it has been used, even if a power cut has swallowed the latest changes. */
  readonly mark: number;
}

export interface CounterOptions {
  readonly folder: string;
  now(): number;
  /** When the keyring was made, in milliseconds since 1970. It tells a clock that cannot be right. */
  readonly keyringDate: number;
  /** Changes when the machine starts. Where the system has none, every start counts as one after a power cut. */
  readonly bootId?: string;
}

/**
 * The sequence numbers of Data Secure, which must never repeat or go down.
 *
 * The count is the name of the one file in a folder. Taking a number renames it, which fails if another process was
 * quicker: so all share one counter, without a lock that a crash could leave or a telegram could wait for.
 * Only the mark must reach the disk, and that is seldom.
 */
export class SendCounter {
  private count: Count | undefined;
  /** The highest mark that this process has seen reach the disk. */
  private durableMark = 0;
  /** The last number that this process saw, in case somebody removes the folder. */
  private lastKnown = 0;
  private reserving: Promise<void> | undefined;
  private readonly bootId: string;

  constructor(private readonly options: CounterOptions) {
    this.bootId = options.bootId ?? readBootId();
  }

  /** The next number, above `floor`. Undefined if `reserve` must come first. Throws if there is none. */
  take(floor = 0): number | undefined {
    const last = this.change((count) => {
      const next = this.nextAfter(count, floor);
      return next > this.durableMark ? undefined : { last: next, mark: Math.max(count.mark, next) };
    })?.last;
    // Early, so that steady traffic never waits. A failure shows when the reserve has run out.
    if (last !== undefined && last > this.durableMark - RESERVE / 2) this.reserve(floor).catch(() => undefined);
    return last;
  }

  /** Whether no process has taken a number after this one of ours. */
  isLatest(number: number): boolean {
    return this.count?.last === number && fs.existsSync(`${this.options.folder}/${this.count.name}`);
  }

  /** Puts the mark ahead, on the disk. */
  reserve(floor = 0): Promise<void> {
    return (this.reserving ??= this.raiseMark(floor).finally(() => (this.reserving = undefined)));
  }

  private async raiseMark(floor: number): Promise<void> {
    const raised = this.change((count) => {
      const wanted = Math.min(this.nextAfter(count, floor) + RESERVE, HIGHEST_NUMBER);
      return { last: count.last, mark: Math.max(count.mark, wanted) };
    });
    try {
      const { folder } = this.options;
      await Promise.all([folder, path.dirname(folder)].map(syncFolder));
    } catch (cause) {
      throw this.cannotStore(cause);
    }
    this.durableMark = raised?.mark ?? 0;
  }

  private nextAfter({ last }: Count, floor: number): number {
    const { keyringDate } = this.options;
    const now = Math.floor(this.options.now());
    const date = now > keyringDate + LONGEST_KEYRING_LIFE ? keyringDate : Math.max(now, keyringDate);
    const next = Math.max(last + 1, floor + 1, date - EPOCH);
    if (next <= HIGHEST_NUMBER) return next;
    throw new KnxError('limit', 'the sequence numbers of Data Secure are used up', {
      hint: `Give the group addresses new keys in ETS, download the devices, and remove ${this.options.folder}.`,
    });
  }

  /** Tries until no other process has come in between. `next` may decline. */
  private change(next: (count: Count) => Omit<Count, 'name'> | undefined): Count | undefined {
    const { folder } = this.options;
    let failure: unknown = new Error('the folder holds other files');
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      try {
        const count = (this.count ??= this.read());
        if (!count) continue;
        const wanted = next(count);
        if (!wanted) return undefined;
        const name = this.nameOf(wanted.last, wanted.mark);
        fs.renameSync(`${folder}/${count.name}`, `${folder}/${name}`);
        return (this.count = { name, ...wanted });
      } catch (error) {
        if (error instanceof KnxError) throw error;
        this.lastKnown = this.count?.last ?? this.lastKnown;
        this.count = undefined;
        failure = error;
        if (systemCode(error) !== 'ENOENT') break;
      }
    }
    throw this.cannotStore(failure);
  }

  /** Undefined if it is worth another look. */
  private read(): Count | undefined {
    const { folder } = this.options;
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    const counts = fs.readdirSync(folder).flatMap((name) => {
      const [, bootId, last, mark] = NAME.exec(name) ?? [];
      if (mark === undefined) return [];
      return { name, last: Math.max(Number(bootId === this.bootId ? last : mark), this.lastKnown), mark: Number(mark) };
    });
    if (counts.length === 0) this.create();
    return counts.sort((a, b) => b.last - a.last)[0];
  }

  /** A folder replaces only an empty one, so of two processes only one succeeds. */
  private create(): void {
    const { folder } = this.options;
    const draft = draftFor(folder);
    this.durableMark = 0;
    fs.mkdirSync(draft, { recursive: true, mode: 0o700 });
    try {
      fs.writeFileSync(path.join(draft, this.nameOf(this.lastKnown, this.lastKnown)), '');
      // Windows does not replace even an empty one.
      if (process.platform === 'win32') fs.rmdirSync(folder);
      fs.renameSync(draft, folder);
    } catch (error) {
      fs.rmSync(draft, { recursive: true, force: true });
      if (!['ENOTEMPTY', 'EEXIST'].includes(systemCode(error) ?? '')) throw error;
    }
  }

  private nameOf(last: number, mark: number): string {
    return `v1-${this.bootId}-${last}-${mark}`;
  }

  private cannotStore(cause: unknown): KnxError {
    const problem = `the sequence number of Data Secure cannot be kept in ${this.options.folder}: ${reasonOf(cause)}`;
    return new KnxError('file', problem, { hint: 'Set XDG_STATE_HOME to a folder that this user may write.', cause });
  }
}

function readBootId(): string {
  try {
    return fs.readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').replace(/\W/g, '');
  } catch {
    return `${process.pid}x${Math.random().toString(36).slice(2)}`;
  }
}

async function syncFolder(folder: string): Promise<void> {
  // Windows cannot open a folder, and journals a rename by itself.
  if (process.platform === 'win32') return;
  const handle = await fs.promises.open(folder);
  await handle.sync().finally(() => handle.close());
}
