import fs from 'node:fs';
import path from 'node:path';
import { KnxError, reasonOf } from '../base/errors';
import type { Logger } from '../log/logger';

/** An editor saves in several steps. */
const QUIET_TIME = 100;

/** Tells when one of some files has been saved. It watches their folders, because editors replace a file by another. */
export class FileWatcher {
  private files = new Set<string>();
  private readonly folders = new Map<string, fs.FSWatcher>();
  private timer: NodeJS.Timeout | undefined;
  private isBroken = false;
  private isClosed = false;

  constructor(
    private readonly onSaved: () => void,
    private readonly logger: Logger,
  ) {}

  follow(files: readonly string[]): void {
    if (this.isClosed) return;
    this.isBroken = false;
    this.files = new Set(files);
    const wanted = new Set(files.map((file) => path.dirname(file)));
    for (const [folder, watcher] of this.folders) {
      if (wanted.has(folder)) continue;
      watcher.close();
      this.folders.delete(folder);
    }
    for (const folder of wanted) if (!this.folders.has(folder)) this.watch(folder);
  }

  /** After a failed load the cure may lie in a file that is new, or does not exist yet. */
  followAlso(error: unknown): void {
    if (error instanceof KnxError && error.place) this.follow([...this.files, error.place.file]);
    this.isBroken = true;
  }

  close(): void {
    this.follow([]);
    this.isClosed = true;
    clearTimeout(this.timer);
  }

  private watch(folder: string): void {
    const warn = (error: unknown): void => this.logger.warn(`Cannot watch ${folder}: ${reasonOf(error)}`);
    try {
      const watcher = fs.watch(folder, (_, name) => this.hear(path.join(folder, name ?? '')));
      this.folders.set(folder, watcher.on('error', warn));
    } catch (error) {
      warn(error);
    }
  }

  private hear(file: string): void {
    if (!this.files.has(file) && !(this.isBroken && /\.[cm]?[jt]s$/.test(file))) return;
    clearTimeout(this.timer);
    this.timer = setTimeout(this.onSaved, QUIET_TIME);
  }
}
