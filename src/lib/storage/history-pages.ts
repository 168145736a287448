import { KnxError } from '../base/errors';
import type { HistoryPoint, HistoryRange } from './backend';

const PAGE = 20_000;

export type HistoryReader = (range: HistoryRange) => Promise<readonly HistoryPoint[]>;

/** A history of any length, oldest first, in pages that fit one reply. */
export async function* historyPages(
  read: HistoryReader,
  range: HistoryRange,
): AsyncGenerator<readonly HistoryPoint[], void> {
  const { since, until, limit } = range;
  const newest = limit !== undefined && limit <= PAGE ? await read(range).catch(nothingIfTooLarge) : undefined;
  if (newest) yield newest;
  else if (limit === undefined) yield* pagesBetween(read, since, until);
  else yield* newestPages(read, { since, until }, limit);
}

async function* newestPages(
  read: HistoryReader,
  { since, until }: HistoryRange,
  limit: number,
): AsyncGenerator<readonly HistoryPoint[], void> {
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
): AsyncGenerator<readonly HistoryPoint[], void> {
  // A page may end among points of the same time, so the next one begins with that time and skips what was given.
  for (let [size, given] = [PAGE, 0]; ;) {
    const first = given + size;
    const page = await read({ since, until, first }).catch((error: unknown) => {
      if (size === 1 || !isTooLarge(error)) throw error;
      return undefined;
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
  if (isTooLarge(error)) return undefined;
  throw error;
}

function isTooLarge(error: unknown): boolean {
  return error instanceof KnxError && error.code === 'limit';
}
