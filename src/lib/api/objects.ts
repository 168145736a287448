import { formatGroupAddress } from '../datapoints/address';
import type { Value } from '../datapoints/datapoint-type';
import type { Change } from '../engine/cause';
import type { Engine } from '../engine/engine';
import { allDone, andThen, type Eventually } from '../engine/eventually';
import type { HouseObject, Quality } from '../engine/objects/house-object';
import type { HistoryPoint, HistoryRange } from '../storage/storage';
import { flag, listOf, number, type Operation, optional, text } from './operation';

/** Without `ids`, all objects, sorted. */
export interface Selection {
  readonly ids?: readonly string[];
}

/** An object's configuration as plain data, which can pass between threads. */
export interface ObjectDescription {
  readonly id: string;
  readonly caption: string;
  /** Empty if it has none. */
  readonly gad: string;
  readonly type: string;
  readonly unit: string | undefined;
  readonly flags: string;
  readonly attributes: Readonly<Record<string, string | undefined>>;
}

export interface ReadInput extends Selection {
  /** Asks the bus, even for values that are known. */
  readonly fresh?: boolean;
  /** With false, the bus is not asked for unknown values. */
  readonly ask?: boolean;
}

export interface Reading {
  readonly id: string;
  readonly text: string;
  readonly value: Value;
  readonly quality: Quality;
  /** Its address was asked in vain. */
  readonly unanswered: boolean;
}

function select({ objects }: Engine, { ids }: Selection): readonly HouseObject[] {
  return ids?.map((id) => objects.get(id)) ?? objects.all;
}

export const list: Operation<Selection, ObjectDescription[]> = {
  access: 'anyone',
  input: { ids: optional(listOf(text)) },
  run: ({ engine }, selection) =>
    select(engine, selection).map(({ config: { id, caption, address, type, flags, xml } }) => {
      const gad = address === undefined ? '' : formatGroupAddress(address);
      return { id, caption, gad, type: type.id, unit: type.unit, flags: flags.text, attributes: { ...xml.attributes } };
    }),
};

export const read: Operation<ReadInput, Eventually<Reading[]>> = {
  access: 'anyone',
  input: { ids: optional(listOf(text)), fresh: optional(flag), ask: optional(flag) },
  run({ engine }, input) {
    const { fresh = false, ask = true } = input;
    const objects = select(engine, input);
    const silent = new Set<HouseObject>();
    const wanted = objects.filter(({ isKnown }) => fresh || (ask && !isKnown));
    const asked = wanted.map((object) => andThen(object.ask(), (answered) => answered || silent.add(object)));
    return andThen(allDone(asked), () =>
      objects.map((object) => ({
        id: object.id,
        text: object.text,
        value: object.value,
        quality: object.quality,
        unanswered: silent.has(object) && object.config.readAddress !== undefined,
      })),
    );
  },
};

export interface Subscription {
  readonly listener: (change: Change) => void;
  /** Hears when an object's `settledQuality` has changed. */
  readonly onQuality?: (object: HouseObject, before: Quality) => void;
  /** What somebody watches is read again after an outage. */
  readonly watches?: (object: HouseObject) => boolean;
}

/** Gives how to stop. */
export const subscribe: Operation<Subscription, () => void> = {
  access: 'anyone',
  input: 'in-process',
  run({ engine }, { listener, onQuality, watches }) {
    const { qualityChanges, interests } = engine.objects;
    const stops = [engine.onChange(listener), onQuality && qualityChanges.add(onQuality)];
    if (watches) interests.add(watches);
    return () => {
      for (const stop of stops) stop?.();
      if (watches) interests.delete(watches);
    };
  },
};

export const history: Operation<HistoryRange & { readonly id: string }, Promise<HistoryPoint[]>> = {
  access: 'anyone',
  input: {
    id: text,
    since: optional(number),
    until: optional(number),
    limit: optional(number),
    first: optional(number),
  },
  run: ({ api }, { id, ...range }) => api.host.history(id, range),
};
