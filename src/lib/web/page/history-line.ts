import type { HistoryReply } from '../visu/model';

/** What held at a moment: the last value before it, and nothing inside a gap. */
export function valueAt({ times, values, gaps = [] }: HistoryReply, moment: number): number | undefined {
  const isBetweenGaps = gaps.some(([since]) => since === moment) && gaps.some(([, until]) => until === moment);
  if (isBetweenGaps || gaps.some(([since, until]) => since < moment && moment < until)) return undefined;
  const after = times.findIndex((time) => time > moment);
  return values[(after < 0 ? times.length : after) - 1];
}

/** The corners of a stepped line, with a null in each gap. */
export function lineOf(history: HistoryReply): [times: number[], values: (number | null)[]] {
  const edges = (history.gaps ?? []).flatMap(([since, until]) => [since, since + (until - since) / 1000, until]);
  const times = [...new Set([...history.times, ...edges])].sort((a, b) => a - b);
  return [times, times.map((time) => valueAt(history, time) ?? null)];
}
