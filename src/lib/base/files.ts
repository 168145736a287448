// Unlike node:fs/promises, this loads nothing for a command that touches no file.
import { promises as fs } from 'node:fs';
import path from 'node:path';
import { KnxError, reasonOf, systemCode } from './errors';
import { LIMITS, tooLarge } from './limits';

/** Reads a user's file whole, and refuses an oversized one before it fills the memory. */
export async function readFileBytes(file: string, limit: number = LIMITS.configurationBytes): Promise<Buffer> {
  let handle: fs.FileHandle | undefined;
  try {
    handle = await fs.open(file);
    const stats = await handle.stat();
    if (stats.size > limit) throw tooLarge(file, limit);
    return await (stats.isFile() ? handle.readFile() : readStreamBytes(handle.createReadStream(), file, limit));
  } catch (cause) {
    throw cause instanceof KnxError
      ? cause
      : new KnxError('file', `Cannot read ${file}: ${reasonOf(cause)}`, { cause });
  } finally {
    await handle?.close();
  }
}

export async function readStreamBytes(stream: AsyncIterable<Uint8Array>, name: string, limit: number): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > limit) throw tooLarge(name, limit);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

const CANNOT_REPLACE = ['EBUSY', 'EXDEV', 'EACCES', 'EPERM', 'EROFS'];

/** With its symbolic links followed, or as it is if it does not exist. */
export function realPathOf(file: string): Promise<string> {
  return fs.realpath(file).catch(() => file);
}

let drafts = 0;

/** A new name in the folder of `file`, under which to prepare its next content. */
export function draftFor(file: string): string {
  return path.join(path.dirname(file), `.knx-draft-${process.pid}-${drafts++}`);
}

/**
 * Replaces a file so that a crash or a power cut leaves the old content or the new, never a mix.
 * It keeps the file's mode and owner (a new file gets those of `like`), and writes through a symbolic link.
 * Only a file that is mounted on its own, as in a container, or whose folder is not writable, is written in place.
 * `guard` may call it off at the last moment.
 */
export async function writeFileAtomically(
  file: string,
  content: Uint8Array | string,
  { like = file, guard }: { like?: string; guard?: () => Promise<void> } = {},
): Promise<void> {
  const target = await realPathOf(file);
  const draft = draftFor(target);
  try {
    const old = await fs.stat(like).catch(() => undefined);
    // Renaming over /dev/stdout or a pipe would destroy it.
    if (old && !old.isFile()) {
      await fs.writeFile(target, content);
      return;
    }
    const handle = await fs.open(draft, 'w', old?.mode);
    try {
      await handle.writeFile(content);
      if (old) await handle.chown(old.uid, old.gid).catch(unlessForbidden);
      if (old) await handle.chmod(old.mode).catch(unlessForbidden);
      await handle.sync();
    } finally {
      await handle.close();
    }
    await guard?.();
    await fs.rename(draft, target);
  } catch (cause) {
    try {
      if (!CANNOT_REPLACE.includes(systemCode(cause) ?? '')) throw cause;
      await overwrite(target, Buffer.from(content), cause);
    } catch (cause) {
      throw new KnxError('file', `Cannot write ${file}: ${reasonOf(cause)}`, { cause });
    } finally {
      // Until here the draft, if there is one, held the whole content in case of a power cut.
      await fs.unlink(draft).catch(() => undefined);
    }
  }
}

/** The file grows first, so that a full disk leaves the old content whole. */
async function overwrite(file: string, content: Buffer, whyNotReplaced: unknown): Promise<void> {
  const handle = await fs.open(file, 'r+').catch((error: unknown) => {
    throw systemCode(error) === 'ENOENT' ? whyNotReplaced : error;
  });
  const writeFrom = async (start: number): Promise<void> => {
    for (let at = start; at < content.length;) at += (await handle.write(content, at, undefined, at)).bytesWritten;
  };
  try {
    const { size } = await handle.stat();
    await writeFrom(size).catch(async (error: unknown) => {
      await handle.truncate(size);
      throw error;
    });
    await writeFrom(0);
    await handle.truncate(content.length);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Only root may give a file away, and FAT has neither owners nor modes. */
function unlessForbidden(error: unknown): void {
  if (!['EPERM', 'ENOTSUP', 'EINVAL'].includes(systemCode(error) ?? '')) throw error;
}
