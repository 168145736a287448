import fs from 'node:fs';
import path from 'node:path';
import { systemCode } from '../base/errors';

const DEFAULT_OLD_FILES = 10;
// Non-blocking, in case the path is a pipe that nobody reads.
const { O_WRONLY, O_APPEND, O_CREAT, O_NONBLOCK } = fs.constants;

/**
 * A log file that rotates as log4cpp's does: `FILE.1` is the newest of the old ones.
 * Lines go straight to the kernel, so that a crash loses none.
 */
export class LogFile {
  private descriptor: number | undefined;
  private size = 0;
  private isRegular = false;

  constructor(
    readonly file: string,
    private readonly maxSize = 0,
    private readonly oldFiles = DEFAULT_OLD_FILES,
  ) {}

  /** Throws if the line cannot be written. The next call opens the file afresh. */
  write(line: string): void {
    const bytes = Buffer.from(`${line}\n`);
    try {
      let descriptor = this.descriptor ?? this.open();
      if (this.isRegular && this.maxSize > 0 && this.size > 0 && this.size + bytes.length > this.maxSize) {
        this.rotate();
        descriptor = this.open();
      }
      fs.writeFileSync(descriptor, bytes);
      this.size += bytes.length;
    } catch (error) {
      this.close();
      throw error;
    }
  }

  close(): void {
    if (this.descriptor !== undefined) fs.close(this.descriptor, () => undefined);
    this.descriptor = undefined;
  }

  private open(): number {
    // /var/log is often a RAM disk, and empty after a boot.
    fs.mkdirSync(path.dirname(this.file), { recursive: true });
    this.descriptor = fs.openSync(this.file, O_WRONLY | O_APPEND | O_CREAT | O_NONBLOCK, 0o644);
    this.size = fs.fstatSync(this.descriptor).size;
    // /dev/stdout is a link, and must not be renamed even if it leads to a file.
    this.isRegular = fs.fstatSync(this.descriptor).isFile() && !this.file.startsWith('/dev/std');
    return this.descriptor;
  }

  private rotate(): void {
    this.close();
    if (this.oldFiles <= 0) {
      fs.rmSync(this.file, { force: true });
      return;
    }
    let free = 1;
    while (free < this.oldFiles && fs.existsSync(`${this.file}.${free}`)) free += 1;
    for (let index = free; index > 0; index--) {
      try {
        fs.renameSync(index === 1 ? this.file : `${this.file}.${index - 1}`, `${this.file}.${index}`);
      } catch (error) {
        if (systemCode(error) !== 'ENOENT') throw error;
      }
    }
  }
}
