import type { Clock } from '../time/clock';
import { DAY, MINUTE, SECOND } from '../time/duration';
import { KnxError, quote } from '../base/errors';
import type { DatapointType } from '../datapoints/datapoint-type';
import { readBack } from '../datapoints/values';
import { historyPages, type HistoryReader } from '../storage/history-pages';
import { DiagramLine } from './diagram-line';
import type { HouseObjects } from './house-objects';
import { type Route, sendJson } from './http/route';

const LONGEST_SPAN = 20 * 365 * DAY;
/** How long after a gap the engine has read its objects again. */
const REREAD_WITHIN = MINUTE;

/** `/knx/history?source=ID&seconds=N`: an object's past as a diagram needs it. */
export function historyRoute(objects: HouseObjects, clock: Clock): Route {
  return {
    path: '/knx/history',
    async handle(_, response, { url, address }) {
      const [source, seconds] = [url.searchParams.get('source') ?? '', url.searchParams.get('seconds') ?? ''];
      const span = Math.min(Number(seconds) * SECOND, LONGEST_SPAN);
      if (!(span > 0)) throw new KnxError('usage', `seconds=${quote(seconds)} is not a length of time`);
      const object = objects.findRecorded(source);
      const { id, type } = object;
      const until = clock.now();
      const since = until - span;
      const read: HistoryReader = (range) => objects.history({ id, ...range }, address);
      const line = new DiagramLine(since, until);
      // Only changes are recorded, so the value from before holds at the start.
      for (const { text } of await read({ until: since - 1, limit: 1 })) line.add(since, numberIn(type, text));
      for await (const points of historyPages(read, { since, until })) {
        if (response.destroyed) return;
        for (const { time, text } of points) line.add(time, numberIn(type, text));
      }
      // An engine that has not heard the value since its start cannot say that the last one still holds.
      line.end(!object.isAssumed || object.config.readAddress === undefined);
      for (const gap of await objects.gaps(object, { since, until })) {
        await line.cut(gap.since, gap.until ?? until, async (end, next) => {
          // What the engine finds after a gap is no change, so the history lacks it.
          const found = await objects.textAt(id, Math.min(end + REREAD_WITHIN, next - 1));
          return found === undefined ? NaN : numberIn(type, found);
        });
      }
      sendJson(response, 200, { unit: type.unit, ...line.reply });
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
