import type { Clock } from '../time/clock';
import { DAY, SECOND } from '../time/duration';
import { KnxError, quote } from '../base/errors';
import type { DatapointType } from '../datapoints/datapoint-type';
import { readBack } from '../datapoints/values';
import type { HouseObjects } from './house-objects';
import { type Route, sendJson } from './http/route';
import type { HistoryReply } from './visu/model';

type Point = readonly [time: number, value: number];

const MOST_ENTRIES = 200_000;
const LONGEST_SPAN = 20 * 365 * DAY;
/** About as many as a diagram has pixels. */
const SLICES = 400;

/** `/knx/history?source=ID&seconds=N`: an object's past as a diagram needs it. */
export function historyRoute(objects: HouseObjects, clock: Clock): Route {
  return {
    path: '/knx/history',
    async handle(_, response, { url, address }) {
      const [source, seconds] = [url.searchParams.get('source') ?? '', url.searchParams.get('seconds') ?? ''];
      const span = Math.min(Number(seconds) * SECOND, LONGEST_SPAN);
      if (!(span > 0)) throw new KnxError('usage', `seconds=${quote(seconds)} is not a length of time`);
      const { id, type } = objects.findRecorded(source);
      const until = clock.now();
      const since = until - span;
      // Only changes are recorded, so the value from before holds at the start, and the last one until now.
      const before = await objects.history({ id, until: since - 1, limit: 1 }, address);
      const entries = [
        ...before.map(({ text }) => ({ time: since, text })),
        ...(await objects.history({ id, since, until, limit: MOST_ENTRIES }, address)),
      ];
      const points = entries
        .map(({ time, text }): Point => [time, numberIn(type, text)])
        .filter(([, value]) => Number.isFinite(value));
      points.sort(([a], [b]) => a - b);

      const last = points.at(-1);
      const shown = [
        ...thinned(points, span / SLICES),
        ...(last && last[0] < until ? [[until, last[1]] as const] : []),
      ];
      const reply: HistoryReply = {
        unit: type.unit,
        times: shown.map(([time]) => time / SECOND),
        values: shown.map(([, value]) => value),
      };
      sendJson(response, 200, reply);
    },
  };
}

function numberIn(type: DatapointType, text: string): number {
  try {
    const datum = readBack(type, text);
    return type.kind === 'number' ? Number(type.toValue(datum)) : type.toNumber(datum);
  } catch {
    // It was recorded when the object had another type.
    return NaN;
  }
}

/** Keeps the lowest and the highest point of each slice of time, so that no peak is lost, and the very last. */
function thinned(points: readonly Point[], slice: number): Point[] {
  if (points.length <= 2 * SLICES) return [...points];
  const extremes = new Map<number, [Point, Point]>();
  for (const point of points) {
    const index = Math.floor(point[0] / slice);
    const [low, high] = extremes.get(index) ?? [point, point];
    extremes.set(index, [point[1] < low[1] ? point : low, point[1] > high[1] ? point : high]);
  }
  return [...new Set([...[...extremes.values()].flat(), ...points.slice(-1)])].sort(([a], [b]) => a - b);
}
