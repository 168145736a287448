import type { PathLike } from 'node:fs';
import type fs from 'node:fs/promises';
import { LIMITS } from '../base/limits';
import { HOUR } from '../time/duration';
import type { TimeZone } from '../time/time-zone';
import { wallTimeOfLine } from './history-lines';

const BLOCK = 64 * 1024;
const NEWLINE = 0x0a;
const SEAM = 64;
const MOST_FILES = 200;

/** A run of whole lines. No line in it is earlier than `earliest` or later than `latest`. */
export interface Block {
  readonly start: number;
  readonly end: number;
  readonly earliest: number;
  readonly latest: number;
}

interface IndexedFile {
  readonly inode: number;
  readonly size: number;
  readonly modified: number;
  /** The last bytes, by which to tell that the file has only grown. */
  readonly seam: Buffer;
  readonly blocks: readonly Block[];
}

/**
 * Knows which times each part of a history file holds. After a wrong clock the lines are in no order, so nothing but
 * a look at each finds them all. That is done once; later, only what was appended is looked at.
 */
export class HistoryIndex {
  private readonly files = new Map<string, IndexedFile>();

  constructor(private readonly zone: TimeZone) {}

  async blocksOf(file: PathLike, handle: fs.FileHandle): Promise<readonly Block[]> {
    const key = Buffer.isBuffer(file) ? file.toString('latin1') : file.toString();
    const { ino: inode, size, mtimeMs: modified } = await handle.stat();
    const old = this.files.get(key);
    if (old?.inode === inode && old.size === size && old.modified === modified) return old.blocks;
    const seamAt = (end: number): Promise<Buffer> => readBytes(handle, Math.max(0, end - SEAM), end);
    const hasGrown = old?.inode === inode && old.size < size && old.seam.equals(await seamAt(old.size));
    const blocks = hasGrown ? old.blocks.slice(0, -1) : [];
    for await (const block of this.scan(handle, blocks.at(-1)?.end ?? 0, size)) blocks.push(block);
    this.files.delete(key);
    this.files.set(key, { inode, size, modified, seam: await seamAt(size), blocks });
    if (this.files.size > MOST_FILES) this.files.delete(this.files.keys().next().value ?? key);
    return blocks;
  }

  private async *scan(handle: fs.FileHandle, from: number, size: number): AsyncGenerator<Block> {
    for (let [start, length] = [from, BLOCK]; start < size;) {
      const bytes = await readBytes(handle, start, Math.min(size, start + length));
      const isLast = bytes.length < length;
      const whole = isLast ? bytes : bytes.subarray(0, bytes.lastIndexOf(NEWLINE) + 1);
      const { lowest, highest, last } = wallTimesIn(whole);
      // Autumn's repeated hour stays in one block, because only the order of its lines tells the passes apart.
      if (!isLast && length < LIMITS.messageBytes && (whole.length === 0 || this.isRepeated(last))) {
        length *= 2;
        continue;
      }
      const end = start + (whole.length || length);
      if (lowest <= highest) {
        const spread = this.isRepeated(highest) ? HOUR : 0;
        yield { start, end, earliest: this.instantOf(lowest), latest: this.instantOf(highest) + spread };
      }
      [start, length] = [end, BLOCK];
    }
  }

  private instantOf(wall: number): number {
    return this.zone.instantOf({ year: 1970, month: 1, day: 1 }, 0, 0, wall / 1000);
  }

  private isRepeated(wall: number): boolean {
    if (Number.isNaN(wall)) return false;
    const first = this.instantOf(wall);
    return this.zone.offsetAt(first) > this.zone.offsetAt(first + HOUR);
  }
}

function wallTimesIn(lines: Buffer): { lowest: number; highest: number; last: number } {
  let [lowest, highest, last] = [Infinity, -Infinity, NaN];
  const text = lines.toString('latin1');
  for (let start = 0; start < text.length; start = text.indexOf('\n', start) + 1 || text.length) {
    const wall = wallTimeOfLine(text, start);
    if (wall === undefined) continue;
    last = wall;
    if (wall < lowest) lowest = wall;
    if (wall > highest) highest = wall;
  }
  return { lowest, highest, last };
}

export async function readBytes(handle: fs.FileHandle, start: number, end: number): Promise<Buffer> {
  const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafeSlow(end - start), 0, end - start, start);
  return buffer.subarray(0, bytesRead);
}
