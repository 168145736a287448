import { isUtf8 } from 'node:buffer';
import type { PathLike } from 'node:fs';
import fs from 'node:fs/promises';
import type { Clock } from '../time/clock';
import { LIMITS } from '../base/limits';
import { decodeText } from '../xml/encoding';
import { type HistoryPoint, type HistoryRange, isInRange, tooMuchHistory } from './backend';
import { type Block, HistoryIndex, readBytes } from './history-index';
import { HistoryLineReader } from './history-lines';

const NEWLINE = 0x0a;

interface Line extends HistoryPoint {
  /** Orders the lines of one second. */
  readonly position: number;
}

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

/** Reads only the blocks that can hold a wanted line, wherever in the file they are. Oldest first. */
export async function readHistoryFile(
  file: PathLike,
  range: HistoryRange,
  clock: Clock,
  index: HistoryIndex = new HistoryIndex(clock.zone),
): Promise<HistoryPoint[]> {
  const { since = -Infinity, until = Infinity, first, limit = Infinity } = range;
  const count = first ?? limit;
  // The lower its rank, the more a time is wanted.
  const rank = (time: number): number => (first === undefined ? -time : time);
  const bestIn = ({ earliest, latest }: Block): number => Math.min(rank(earliest), rank(latest));
  const handle = await fs.open(file);
  try {
    const blocks = (await index.blocksOf(file, handle))
      .filter(({ earliest, latest }) => latest >= since && earliest <= until)
      .sort((a, b) => bestIn(a) - bestIn(b));
    const found: Line[] = [];
    let worstKept = Infinity;
    let characters = 0;
    const dropUnwanted = (): void => {
      found.sort((a, b) => rank(a.time) - rank(b.time) || rank(a.position) - rank(b.position)).splice(count);
      characters = found.reduce((sum, { text }) => sum + text.length, 0);
      if (characters > LIMITS.replyBytes) throw tooMuchHistory();
      if (found.length >= count) worstKept = rank(found.at(-1)?.time ?? NaN);
    };
    for (const block of blocks) {
      if (bestIn(block) > worstKept) break;
      for (const line of await readBlock(handle, block, clock)) {
        if (!isInRange(line.time, range)) continue;
        found.push(line);
        characters += line.text.length;
      }
      if (found.length >= count || characters > LIMITS.replyBytes) dropUnwanted();
    }
    dropUnwanted();
    return (first === undefined ? found.reverse() : found).map(({ time, text }) => ({ time, text }));
  } finally {
    await handle.close();
  }
}

async function readBlock(handle: fs.FileHandle, { start, end }: Block, clock: Clock): Promise<Line[]> {
  const reader = new HistoryLineReader(clock.zone, clock.now());
  const lines: Line[] = [];
  for (const line of decodeLines(await readBytes(handle, start, end)).reverse()) {
    const point = reader.read(line);
    if (point) lines.push({ time: point.time, text: point.text, position: end - lines.length });
  }
  return lines.reverse();
}

/** One file may hold linknx's lines in Latin-1 and ours in UTF-8. */
function decodeLines(bytes: Buffer): string[] {
  if (isUtf8(bytes)) return bytes.toString().split('\n');
  return bytes
    .toString('latin1')
    .split('\n')
    .map((line) => decodeText(Buffer.from(line, 'latin1')).text);
}
