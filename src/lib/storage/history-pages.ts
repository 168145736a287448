import { KnxError } from '../base/errors';
import type { HistoryPoint, HistoryRange } from './backend';

const PAGE = 20_000;

export type HistoryReader = (range: HistoryRange) => Promise<readonly HistoryPoint[]>;

/** A history of any length, oldest first, in pages that fit one reply. */
export async function* historyPages(read: HistoryReader, range: HistoryRange): AsyncGenerator<readonly HistoryPoint[]> {
  const { since, until, limit } = range;
  if (limit === undefined) return yield* pagesBetween(read, since, until);
  const newest = limit <= PAGE ? await read(range).catch(nothingIfTooLarge) : undefined;
  if (newest) return yield newest;
  // To begin with the right point, they must be counted first.
  let end = 0;
  for await (const page of pagesBetween(read, since, until)) end += page.length;
  let position = 0;
  for await (const page of pagesBetween(read, since, until)) {
    yield page.slice(Math.max(0, end - limit - position), Math.max(0, end - position));
    position += page.length;
  }
}

async function* pagesBetween(
  read: HistoryReader,
  since: number | undefined,
  until: number | undefined,
): AsyncGenerator<readonly HistoryPoint[]> {
  // A page may end among points of the same time, so the next one begins with that time and skips what was given.
  for (let [size, given] = [PAGE, 0]; ;) {
    const first = given + size;
    const page = await read({ since, until, first }).catch((error: unknown) => {
      if (size === 1) throw error;
      return nothingIfTooLarge(error);
    });
    if (!page) {
      size = Math.ceil(size / 8);
      continue;
    }
    yield page.slice(given);
    if (page.length < first) return;
    since = page.at(-1)?.time;
    given = page.length - page.findIndex(({ time }) => time === since);
  }
}

function nothingIfTooLarge(error: unknown): undefined {
  if (error instanceof KnxError && error.code === 'limit') return undefined;
  throw error;
}
