import fs from 'node:fs';
import path from 'node:path';
import { quote } from '../base/errors';
import { MEGABYTE } from '../base/limits';
import { type Files, type OpenFile, type OpenMode, RealFiles, systemError } from './files';
import { textOf } from './stack';

/** A file that a script has changed: the first `realLength` bytes of a real file, with `bytes` after them. */
interface Draft {
  real?: string;
  realLength: number;
  bytes: Buffer;
  length: number;
}

// A simulated year of logging must not fill the memory. Later writes are still shown.
const MOST_BYTES = 16 * MEGABYTE;

/** Reads the real files, but keeps every change to itself, where later reads find it. */
export class PretendFiles implements Files {
  private readonly real = new RealFiles();
  /** `undefined` is a file that was removed. */
  private readonly drafts = new Map<string, Draft | undefined>();
  private keptBytes = 0;

  constructor(private readonly report: (text: string) => void) {}

  open(name: Buffer, mode: OpenMode): OpenFile {
    const file = absolute(name);
    if (!mode.writes && !this.drafts.has(file)) {
      // Opening a serial port would reset the device behind it, and reading a pipe takes another's data.
      const stats = fs.statSync(file);
      const isLive = stats.isFIFO() || (stats.isCharacterDevice() && !/^\/dev\/(zero|u?random)$/.test(file));
      return this.real.open(isLive ? Buffer.from('/dev/null') : name, mode);
    }
    let draft = this.find(file);
    if (!draft && !mode.creates) throw systemError('ENOENT');
    if (!draft) fs.accessSync(`${path.dirname(file)}/`);
    let isUnreported = (!draft || mode.truncates) && !mode.mustBeNew;
    if (!draft || mode.truncates) draft = emptyDraft();
    this.set(file, draft);
    const opened = draft;
    return {
      size: () => opened.realLength + opened.length,
      read: (into, position) => this.read(opened, into, position),
      write: (bytes, position) => {
        isUnreported = false;
        this.report(`${mode.appends ? 'append to' : 'write'} ${file}: ${quote(textOf(Buffer.from(bytes)))}`);
        this.write(opened, bytes, position, this.drafts.get(file) === opened);
        return bytes.length;
      },
      close: () => {
        if (isUnreported) this.report(`write ${file}: ""`);
      },
    };
  }

  remove(name: Buffer): void {
    const file = absolute(name);
    if (this.drafts.has(file) ? !this.drafts.get(file) : !fs.existsSync(file)) throw systemError('ENOENT');
    this.set(file, undefined);
    this.report(`remove ${file}`);
  }

  rename(fromName: Buffer, toName: Buffer): void {
    const [from, to] = [absolute(fromName), absolute(toName)];
    const draft = this.find(from);
    if (!draft) throw systemError('ENOENT');
    this.set(from, undefined);
    this.set(to, draft);
    this.report(`rename ${from} to ${to}`);
  }

  private find(file: string): Draft | undefined {
    if (this.drafts.has(file)) return this.drafts.get(file);
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (stats?.isDirectory()) throw systemError('EISDIR');
    return stats && { ...emptyDraft(), real: file, realLength: stats.isFile() ? stats.size : 0 };
  }

  private set(file: string, draft: Draft | undefined): void {
    this.keptBytes += (draft?.length ?? 0) - (this.drafts.get(file)?.length ?? 0);
    // A temporary file that has come and gone needs no entry.
    if (draft || fs.existsSync(file)) this.drafts.set(file, draft);
    else this.drafts.delete(file);
  }

  private read(draft: Draft, into: Uint8Array, position: number): number {
    if (draft.real === undefined || position >= draft.realLength) {
      return draft.bytes
        .subarray(0, draft.length)
        .subarray(position - draft.realLength)
        .copy(into);
    }
    const descriptor = fs.openSync(draft.real, 'r');
    try {
      return fs.readSync(descriptor, into, 0, Math.min(into.length, draft.realLength - position), position);
    } finally {
      fs.closeSync(descriptor);
    }
  }

  private write(draft: Draft, bytes: Uint8Array, position: number, isListed: boolean): void {
    // Only a write into the real part needs a copy of that part.
    const copied = position < draft.realLength ? draft.realLength : 0;
    const start = position - draft.realLength + copied;
    const length = Math.max(draft.length + copied, start + bytes.length);
    const growth = length - draft.length;
    if (this.keptBytes + growth > MOST_BYTES || length > MOST_BYTES) return;
    if (copied > 0 || length > draft.bytes.length) {
      const larger = Buffer.alloc(2 * length);
      if (copied > 0) this.read(draft, larger.subarray(0, copied), 0);
      draft.bytes.copy(larger, copied, 0, draft.length);
      draft.bytes = larger;
      draft.realLength -= copied;
    }
    draft.bytes.set(bytes, start);
    draft.length = length;
    if (isListed) this.keptBytes += growth;
  }
}

function absolute(name: Buffer): string {
  return path.resolve(name.toString());
}

function emptyDraft(): Draft {
  return { realLength: 0, bytes: Buffer.alloc(0), length: 0 };
}
