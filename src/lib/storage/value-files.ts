import fs from 'node:fs';
import { promisify } from 'node:util';
import { draftFor, writeFileAtomically } from '../base/files';

// With bare descriptors, each step costs a third of what it costs with the handles of fs/promises.
const [lstat, open, close] = [promisify(fs.lstat), promisify(fs.open), promisify(fs.close)];
const [write, sync, rename] = [promisify(fs.writeFile), promisify(fs.fdatasync), promisify(fs.rename)];

const MOST_HELD = 1000;

/** Replaces small files as `writeFileAtomically` does, but fast enough for hundreds at once. */
export class ValueFiles {
  /** Replaced files. Freeing their blocks is the slow part of a rename, and keeping them open puts it off. */
  private readonly held: number[] = [];
  private writing = 0;
  private releasing: Promise<void> | undefined;
  /** The mode and owner that a new file gets here. */
  private usual: fs.Stats | undefined;

  /** `guard` is called just before the file is touched, and may reject. */
  async replace(file: string, text: string, guard: () => Promise<void>): Promise<void> {
    this.writing += 1;
    try {
      const old = await lstat(file).catch(() => undefined);
      if (old?.isFile() && this.held.length < MOST_HELD)
        await open(file, 'r').then(
          (descriptor) => this.held.push(descriptor),
          () => undefined,
        );
      if (await this.replacePlainly(file, text, old, guard)) return;
      await guard();
      await writeFileAtomically(file, text, { guard });
    } finally {
      if (--this.writing === 0) this.releasing ??= this.release().finally(() => (this.releasing = undefined));
    }
  }

  async close(): Promise<void> {
    await this.releasing;
  }

  /** False if it failed, or if the file is a link or has a mode or owner of its own. */
  private async replacePlainly(
    file: string,
    text: string,
    old: fs.Stats | undefined,
    guard: () => Promise<void>,
  ): Promise<boolean> {
    if (old && this.usual && !isAlike(old, this.usual)) return false;
    const draft = draftFor(file);
    try {
      const descriptor = await open(draft, 'w');
      try {
        this.usual ??= fs.fstatSync(descriptor);
        if (old && !isAlike(old, this.usual)) throw new Error('It is not an ordinary file');
        await write(descriptor, text);
        await sync(descriptor);
      } finally {
        await close(descriptor);
      }
      await guard();
      await rename(draft, file);
      return true;
    } catch {
      await fs.promises.unlink(draft).catch(() => undefined);
      return false;
    }
  }

  private async release(): Promise<void> {
    for (let descriptor; this.writing === 0 && (descriptor = this.held.pop()) !== undefined;)
      await close(descriptor).catch(() => undefined);
  }
}

function isAlike(a: fs.Stats, b: fs.Stats): boolean {
  return a.mode === b.mode && a.uid === b.uid && a.gid === b.gid;
}
