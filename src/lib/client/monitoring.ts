import type { Priority, Service } from '../bus/bus';
import type { Direction } from '../bus/hub';
import type { DatapointType, Value } from '../datapoints/datapoint-type';
import { datapointType } from '../datapoints/registry';
import type { TelegramReport } from '../api/telegram-report';
import type { Origin } from '../recorder/past-telegram';
import { type AddressFilter, looksLikeAddressFilter, parseAddressFilter } from './address-filter';
import type { EngineClient } from './engine-client';
import type { ObjectInfo } from './object-info';
import { valueOf } from '../datapoints/values';
import { compilePattern, noMatch } from '../base/id-patterns';

/** A telegram, or a change of an object, with what is known about it. */
export interface Sighting {
  readonly time: number;
  readonly kind: Service | 'change';
  readonly direction?: Direction;
  readonly source?: string;
  readonly address?: string;
  readonly id?: string;
  /** Further objects on the same address. */
  readonly otherIds: readonly string[];
  readonly type?: DatapointType;
  /** Absent in a read request, and where no type is known or the payload does not fit it. */
  readonly reading?: { readonly text: string; readonly value: Value; readonly quality?: 'unsent' };
  /** Hexadecimal. */
  readonly payload?: string;
  /** The payload is a value of up to 6 bits. */
  readonly isShort?: boolean;
  /** These four are known only of the past. */
  readonly origin?: Origin;
  readonly priority?: Priority;
  readonly isRepeat?: boolean;
  readonly outcome?: string;
}

export type NamedObject = Pick<ObjectInfo, 'id' | 'type' | 'address' | 'listeners'>;

/** What a user has asked to see. Patterns stay patterns, so they also take in objects that are added later. */
export class Selection {
  private readonly addresses: AddressFilter[];
  private readonly names: ((id: string) => boolean)[];

  /** Throws a `no-match` error for a pattern that means none of `ids`. */
  constructor(
    private readonly patterns: readonly string[],
    ids: readonly string[],
  ) {
    this.addresses = patterns.filter(looksLikeAddressFilter).map(parseAddressFilter);
    this.names = patterns
      .filter((pattern) => !looksLikeAddressFilter(pattern))
      .map((pattern) => {
        if (ids.includes(pattern)) return (id) => id === pattern;
        const expression = compilePattern(pattern);
        if (!ids.some((id) => expression.test(id))) throw noMatch(pattern, ids);
        return (id) => expression.test(id);
      });
  }

  hasId(id: string): boolean {
    return this.patterns.length === 0 || this.names.some((accepts) => accepts(id));
  }

  hasAddress(address: string): boolean {
    return this.patterns.length === 0 || this.addresses.some((accepts) => accepts(address));
  }

  hasObject(object: NamedObject): boolean {
    return this.hasId(object.id) || addressesOf(object).some((address) => this.hasAddress(address));
  }
}

export interface TelegramOptions {
  /** Reads the addresses that have no object. */
  readonly type?: DatapointType;
  /** Names and types for an engine that has none. */
  readonly objects?: readonly NamedObject[];
}

/** Resolves with how to stop. Against linknx it throws an `unsupported` error. */
export function watchTelegrams(
  client: EngineClient,
  selection: Selection,
  options: TelegramOptions,
  show: (sighting: Sighting) => void,
): Promise<() => void> {
  const sight = telegramSighter(selection, options);
  return client.onTelegram((telegram) => {
    const sighting = sight(telegram);
    if (sighting) show(sighting);
  });
}

/** Gives nothing for a telegram that the selection leaves out. */
export function telegramSighter(
  selection: Selection,
  { type: fallback, objects = [] }: TelegramOptions,
): (telegram: TelegramReport) => Sighting | undefined {
  const byAddress = new Map<string, NamedObject[]>();
  for (const object of objects) {
    for (const address of new Set(addressesOf(object)))
      byAddress.set(address, [...(byAddress.get(address) ?? []), object]);
  }
  return (telegram) => {
    const { time, service, direction, source, destination: address } = telegram;
    const known = byAddress.get(address) ?? telegram.objects.map(({ id, type }) => ({ id, type: datapointType(type) }));
    const named = known.find(({ id }) => selection.hasId(id));
    if (!named && !selection.hasAddress(address)) return undefined;
    const object = named ?? known[0];
    const type = object?.type ?? (fallback && fits(fallback, telegram) ? fallback : undefined);
    const { text, value } = telegram.objects.find(({ id }) => id === object?.id) ?? {};
    return {
      time,
      kind: service,
      direction,
      source,
      address,
      id: object?.id,
      type,
      otherIds: known.flatMap(({ id }) => (id === object?.id ? [] : id)),
      reading: text !== undefined && value !== undefined ? { text, value } : type && decode(type, telegram),
      payload: service === 'read' ? undefined : telegram.payload,
      isShort: service === 'read' ? undefined : telegram.isShort,
    };
  };
}

/** Works with linknx too. Resolves with how to stop. */
export async function watchChanges(
  client: EngineClient,
  selection: Selection,
  show: (sighting: Sighting) => void,
): Promise<() => void> {
  let objects = await client.objects();
  let byId = new Map(objects.map((object) => [object.id, object]));
  return client.onChange(({ id, text, quality }) => {
    const time = Date.now();
    // The client fetches the objects again after a reload or a restart, and answers its callers in order.
    void client
      .objects()
      .catch(() => objects)
      .then((current) => {
        if (current !== objects) [objects, byId] = [current, new Map(current.map((object) => [object.id, object]))];
        const object = byId.get(id);
        if (!(object ? selection.hasObject(object) : selection.hasId(id))) return;
        const { type, address } = object ?? {};
        const reading = { text, value: type ? valueOf(type, text) : text, quality };
        show({ time, kind: 'change', id, otherIds: [], address, type, reading });
      });
  });
}

function addressesOf({ address, listeners }: NamedObject): string[] {
  return listeners.concat(address ?? []);
}

/** One type is tried on all that passes, so a telegram of another size must not be read as a value of it. */
function fits({ bits }: DatapointType, { payload, isShort }: TelegramReport): boolean {
  if (isShort || bits === 0) return isShort === (bits > 0 && bits <= 6);
  return payload.length / 2 === Math.ceil(bits / 8) && bits > 4;
}

function decode(type: DatapointType, { service, payload, isShort }: TelegramReport): Sighting['reading'] {
  const datum =
    service === 'read' ? undefined : type.decode(isShort ? parseInt(payload, 16) : Buffer.from(payload, 'hex'));
  return datum === undefined ? undefined : { text: type.format(datum), value: type.toValue(datum) };
}
