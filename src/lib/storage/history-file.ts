import { isUtf8 } from 'node:buffer';
import type { PathLike } from 'node:fs';
import fs from 'node:fs/promises';
import type { Clock } from '../time/clock';
import { LIMITS } from '../base/limits';
import { decodeText } from '../xml/encoding';
import { type HistoryPoint, type HistoryRange, isInRange } from './backend';
import { HistoryLineReader } from './history-lines';

const BLOCK = 64 * 1024;
const NEWLINE = 0x0a;

/** Appends all the lines or none, and never to the end of a line that a power cut tore. */
export async function appendHistoryLines(file: string, lines: string): Promise<void> {
  const handle = await fs.open(file, 'a+');
  try {
    const { size } = await handle.stat();
    const isTorn = size > 0 && (await readBytes(handle, size - 1, size))[0] !== NEWLINE;
    await handle.appendFile(isTorn ? `\n${lines}` : lines).catch(async (error: unknown) => {
      await handle.truncate(size).catch(() => undefined);
      throw error;
    });
  } finally {
    await handle.close();
  }
}

/** Reads from the end, and only as far back as the range asks. Oldest first. */
export async function readHistoryFile(file: PathLike, range: HistoryRange, clock: Clock): Promise<HistoryPoint[]> {
  const { since = -Infinity, until = Infinity, limit = Infinity } = range;
  const handle = await fs.open(file);
  try {
    const { size } = await handle.stat();
    const end = until === Infinity ? size : await offsetAfter(handle, size, until, clock);
    const reader = new HistoryLineReader(clock.zone, clock.now());
    const found: HistoryPoint[] = [];
    const keepNewest = (): void => {
      found.sort((a, b) => b.time - a.time).splice(Math.max(0, limit));
    };
    for await (const lines of blocksOfLines(handle, end)) {
      const points = lines.flatMap((line) => reader.read(line) ?? []);
      for (const point of points) if (isInRange(point.time, range)) found.push(point);
      if (found.length >= limit) keepNewest();
      const oldestKept = found.length >= limit ? (found.at(-1)?.time ?? Infinity) : -Infinity;
      // One old line proves nothing: a machine without a clock writes a few each time that it boots.
      if (points.length > 0 && points.every(({ time }) => time < since || time <= oldestKept)) break;
    }
    keepNewest();
    return found.reverse();
  } finally {
    await handle.close();
  }
}

/** The end of a line after which everything is later than `until`. */
async function offsetAfter(handle: fs.FileHandle, size: number, until: number, clock: Clock): Promise<number> {
  let [low, high] = [0, size];
  while (high - low > 4 * BLOCK) {
    const middle = Math.floor((low + high) / 2);
    const block = await readBytes(handle, middle, middle + BLOCK);
    const reader = new HistoryLineReader(clock.zone, -Infinity);
    const start = block.indexOf(NEWLINE) + 1;
    const points = decodeLines(block.subarray(start)).flatMap((line) => reader.read(line) ?? []);
    if (points.length > 0 && points.every(({ time }) => time > until)) high = middle + block.lastIndexOf(NEWLINE) + 1;
    else low = middle;
  }
  return high;
}

/** Whole lines, the last one first. */
async function* blocksOfLines(handle: fs.FileHandle, end: number): AsyncGenerator<string[]> {
  let rest: Buffer[] = [];
  for (let position = end; position > 0;) {
    const start = Math.max(0, position - BLOCK);
    const block = await readBytes(handle, start, position);
    position = start;
    const cut = start === 0 ? 0 : block.indexOf(NEWLINE);
    if (cut < 0) {
      rest = rest.length * BLOCK < LIMITS.messageBytes ? [block, ...rest] : [];
      continue;
    }
    yield decodeLines(Buffer.concat([block.subarray(cut), ...rest])).reverse();
    rest = [block.subarray(0, cut)];
  }
}

/** One file may hold linknx's lines in Latin-1 and ours in UTF-8. */
function decodeLines(bytes: Buffer): string[] {
  if (isUtf8(bytes)) return bytes.toString().split('\n');
  return bytes
    .toString('latin1')
    .split('\n')
    .map((line) => decodeText(Buffer.from(line, 'latin1')).text);
}

async function readBytes(handle: fs.FileHandle, start: number, end: number): Promise<Buffer> {
  const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(end - start), 0, end - start, start);
  return buffer.subarray(0, bytesRead);
}
