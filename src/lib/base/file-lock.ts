import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs/promises';
import { KnxError, reasonOf, systemCode } from './errors';
import { realPathOf } from './files';

/** The lock is held by another process, or by another part of this one. */
export class FileInUseError extends KnxError {
  constructor(
    readonly file: string,
    readonly pid: number | undefined,
  ) {
    super('file', `${file} is in use by ${pid === undefined ? 'another process' : `process ${pid}`}`);
  }
}

/**
 * The sole right to write a file. It is the kernel's lock on `FILE.lock`, so a crash or a power cut frees it,
 * and it holds between containers that share the folder.
 */
export class FileLock {
  private releasing: Promise<void> | undefined;

  private constructor(
    private readonly path: string,
    private readonly handle: fs.FileHandle,
    private readonly identity: string,
    /** False where the system cannot lock. That must not stop the house. */
    readonly isEnforced: boolean,
  ) {}

  /** It does not wait. Throws a `FileInUseError`, or a `file` error if the folder is missing or cannot be written. */
  static async take(file: string): Promise<FileLock> {
    const path = `${await realPathOf(file)}.lock`;
    for (;;) {
      let handle: fs.FileHandle | undefined;
      try {
        handle = await openLockFile(path);
        const outcome = await flock(handle);
        if (outcome === 'taken') throw new FileInUseError(file, await holderOf(path));
        const lock = new FileLock(path, handle, identityOf(await handle.stat({ bigint: true })), outcome === 'locked');
        // The last holder may have removed the file after we opened it.
        if (await lock.isIntact()) {
          await noteHolder(handle);
          return lock;
        }
        await handle.close();
      } catch (cause) {
        await handle?.close();
        if (cause instanceof KnxError) throw cause;
        throw new KnxError('file', `Cannot lock ${file}: ${reasonOf(cause)}`, { cause });
      }
    }
  }

  /** False once the lock's file was removed, or another folder was mounted over it. Take it anew then. */
  async isIntact(): Promise<boolean> {
    const stats = await fs.stat(this.path, { bigint: true }).catch(() => undefined);
    return stats !== undefined && identityOf(stats) === this.identity;
  }

  /** It never rejects. */
  release(): Promise<void> {
    return (this.releasing ??= this.remove());
  }

  private async remove(): Promise<void> {
    if (await this.isIntact()) await fs.unlink(this.path).catch(() => undefined);
    await this.handle.close().catch(() => undefined);
  }
}

function identityOf({ dev, ino }: { dev: bigint; ino: bigint }): string {
  return `${dev}:${ino}`;
}

/** What a crashed process of another user left behind can be locked without being writable. */
function openLockFile(path: string): Promise<fs.FileHandle> {
  const { O_RDWR, O_CREAT, O_NOFOLLOW } = fs.constants;
  return fs.open(path, O_RDWR | O_CREAT | O_NOFOLLOW, 0o644).catch((error: unknown) => {
    if (systemCode(error) !== 'EACCES') throw error;
    return fs.open(path).catch(() => Promise.reject(error as Error));
  });
}

/**
 * Node has no flock(2). The program of that name locks the open file that we lend it, and the lock stays ours when it
 * has ended.
 */
async function flock({ fd }: fs.FileHandle): Promise<'locked' | 'taken' | 'impossible'> {
  const child = spawn('flock', ['-n', '3'], {
    stdio: ['ignore', 'ignore', 'pipe', fd],
    env: { PATH: `/usr/bin:/bin:${process.env.PATH ?? ''}` },
  });
  let complaint = '';
  child.stderr?.on('data', (text: Buffer) => (complaint += text.toString()));
  const [code] = (await once(child, 'close').catch(() => [])) as (number | null)[];
  if (code === 0) return 'locked';
  return code === 1 && complaint === '' ? 'taken' : 'impossible';
}

/** Only for the message that others get, so a full disk does not matter. */
async function noteHolder(handle: fs.FileHandle): Promise<void> {
  await handle.write(`${process.pid}\n`.padEnd(12), 0).catch(() => undefined);
}

async function holderOf(path: string): Promise<number | undefined> {
  return Number.parseInt(await fs.readFile(path, 'utf8').catch(() => ''), 10) || undefined;
}
