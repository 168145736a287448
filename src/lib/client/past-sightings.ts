import { formatGroupAddress, formatIndividualAddress } from '../datapoints/address';
import { formatPayload } from '../datapoints/payload';
import { datapointType } from '../datapoints/registry';
import { valueOf } from '../datapoints/values';
import type { TimeRange } from '../recorder/answers';
import { fromRow, type PastTelegram } from '../recorder/past-telegram';
import { type HouseRecord, pagesOf } from '../recorder/record';
import { type Selection, type Sighting, type TelegramOptions, telegramSighter } from './monitoring';

/** Gives nothing for a telegram that the selection leaves out. */
export function pastSighter(selection: Selection, options: TelegramOptions): (past: PastTelegram) => Sighting | [] {
  const sight = telegramSighter(selection, options);
  return ({ time, origin, telegram, isRepeat, outcome }) => {
    const { service, source, destination, payload, priority } = telegram;
    const sighting = sight({
      time,
      direction: origin === 'bus' ? 'in' : 'out',
      service,
      source: formatIndividualAddress(source),
      destination: formatGroupAddress(destination),
      payload: formatPayload(payload),
      isShort: typeof payload === 'number',
      objects: [],
    });
    if (!sighting) return [];
    return { ...sighting, origin, priority, isRepeat, outcome: origin === 'bus' ? undefined : (outcome ?? 'unknown') };
  };
}

export async function* recordedTelegrams(
  record: HouseRecord,
  range: TimeRange,
  selection: Selection,
  options: TelegramOptions,
): AsyncGenerator<Sighting[], void> {
  const sight = pastSighter(selection, options);
  for await (const rows of pagesOf(range, (page) => record.ask('telegrams', page)))
    yield rows.flatMap((row) => sight(fromRow(row)));
}

export async function* recordedChanges(
  record: HouseRecord,
  range: TimeRange,
  selection: Selection,
  { objects = [] }: TelegramOptions,
): AsyncGenerator<Sighting[], void> {
  const byId = new Map(objects.map((object) => [object.id, object]));
  for await (const rows of pagesOf(range, (page) => record.ask('changes', page))) {
    yield rows.flatMap(([time, id, typeId, text]): Sighting | [] => {
      const object = byId.get(id);
      if (!(object ? selection.hasObject(object) : selection.hasId(id))) return [];
      const type = datapointType(typeId);
      const reading = { text, value: valueOf(type, text) };
      return { time, kind: 'change', id, otherIds: [], address: object?.address, type, reading };
    });
  }
}

/** A live sighting and its recorded twin were stamped one after the other, and a change by another process. */
const SAME_MOMENT = 1000;
const MOST_HELD = 100_000;

/** Holds live sightings back while the past is shown, and then drops those that the past has had. */
export class Handover {
  private held: Sighting[] | undefined = [];
  private readonly shown = new Map<string, number[]>();

  constructor(private readonly show: (sighting: Sighting) => void) {}

  past(sighting: Sighting): void {
    const [first] = this.held ?? [];
    const key = first && sighting.time >= first.time - SAME_MOMENT && !sighting.isRepeat && keyOf(sighting);
    if (key) this.shown.set(key, [...(this.shown.get(key) ?? []), sighting.time]);
    this.show(sighting);
  }

  live(sighting: Sighting): void {
    if (!this.held) this.show(sighting);
    else if (this.held.push(sighting) > MOST_HELD) this.held.shift();
  }

  /** The past is over. */
  finish(): void {
    const { held = [] } = this;
    this.held = undefined;
    for (const sighting of held) {
      const times = this.shown.get(keyOf(sighting)) ?? [];
      const slack = sighting.kind === 'change' ? SAME_MOMENT : 50;
      const twin = times.findLastIndex((time) => Math.abs(time - sighting.time) <= slack);
      if (twin < 0) this.show(sighting);
      else times.splice(twin, 1);
    }
  }
}

function keyOf({ kind, source, address, id, payload, reading }: Sighting): string {
  return kind === 'change' ? `${id} ${reading?.text}` : `${kind} ${source} ${address} ${payload}`;
}
