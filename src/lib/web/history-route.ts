import type { Clock } from '../time/clock';
import { DAY, SECOND } from '../time/duration';
import { KnxError, quote } from '../base/errors';
import type { DatapointType } from '../datapoints/datapoint-type';
import { readBack } from '../datapoints/values';
import { HistoryOutline } from '../storage/history-outline';
import { historyPages, type HistoryReader } from '../storage/history-pages';
import type { HouseObjects } from './house-objects';
import { type Route, sendJson } from './http/route';
import type { HistoryReply } from './visu/model';

const LONGEST_SPAN = 20 * 365 * DAY;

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
      const read: HistoryReader = (range) => objects.history({ id, ...range }, address);
      const outline = new HistoryOutline(until);
      // Only changes are recorded, so the value from before holds at the start, and the last one until now.
      for (const { text } of await read({ until: since - 1, limit: 1 }))
        outline.add({ time: since, value: numberIn(type, text) });
      for await (const points of historyPages(read, { since, until })) {
        if (response.destroyed) return;
        for (const { time, text } of points) outline.add({ time, value: numberIn(type, text) });
      }
      const { samples } = outline;
      const last = samples.at(-1);
      if (last && last.time < until) samples.push({ time: until, value: last.value });
      const reply: HistoryReply = {
        unit: type.unit,
        times: samples.map(({ time }) => time / SECOND),
        values: samples.map(({ value }) => value),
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
