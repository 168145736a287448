import fs from 'node:fs/promises';
import path from 'node:path';
import { KnxError } from '../base/errors';
import { createFolder } from './folders';

/** Notices when a path comes to mean another folder, as it does when a disk or a share is mounted after the start. */
export class WatchedFolder {
  private identity: string | undefined;
  private realPath: string;
  /** How many mounts lay on the way to it. */
  private mounts = 0;
  private isUnmounted = false;

  private constructor(readonly path: string) {
    this.realPath = path;
  }

  /** Creates the folder if it can. What fails here fails again at the first check. */
  static async open(path: string): Promise<WatchedFolder> {
    const folder = new WatchedFolder(path);
    await folder.isReplaced().catch(() => undefined);
    return folder;
  }

  /**
   * True once for each new folder, which may hold what we have not read. Throws if there is none, and for as long as
   * its disk is unmounted: what lies under the mount point is not the store.
   */
  async isReplaced(): Promise<boolean> {
    if (!this.isUnmounted && this.identity !== undefined && this.identity === (await identityOf(this.path)))
      return false;
    const mountPoints = await readMountPoints();
    const mountsTo = (folder: string): number =>
      mountPoints.filter((point) => path.join(folder, '/').startsWith(path.join(point, '/'))).length;
    const realPath = await fs.realpath(this.path).catch(() => this.realPath);
    const wasUnmounted = this.isUnmounted;
    this.isUnmounted = realPath === this.realPath && mountsTo(realPath) < this.mounts;
    if (this.isUnmounted) throw new KnxError('file', `the folder ${this.path} is no longer mounted`);
    await createFolder(this.path);
    const before = this.identity;
    this.identity = await identityOf(this.path);
    this.realPath = await fs.realpath(this.path);
    this.mounts = mountsTo(this.realPath);
    return !wasUnmounted && this.identity !== before;
  }

  /** The result rejects once the folder is another one than at the last check. */
  guard(): () => Promise<void> {
    const { identity } = this;
    return async () => {
      if ((await identityOf(this.path)) !== identity)
        throw new KnxError('file', `the folder ${this.path} was replaced`);
    };
  }
}

async function identityOf(folder: string): Promise<string | undefined> {
  const stats = await fs.stat(folder, { bigint: true }).catch(() => undefined);
  return stats?.isDirectory() ? `${stats.dev}:${stats.ino}` : undefined;
}

async function readMountPoints(): Promise<string[]> {
  const table = await fs.readFile('/proc/self/mounts', 'utf8').catch(() => '');
  const unescape = (field: string): string =>
    field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)));
  return table.split('\n').flatMap((line) => line.split(' ').slice(1, 2).map(unescape));
}
