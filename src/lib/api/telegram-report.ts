import type { Service, Telegram } from '../bus/bus';
import type { Direction } from '../bus/hub';
import { formatGroupAddress, formatIndividualAddress } from '../datapoints/address';
import type { Value } from '../datapoints/datapoint-type';
import { formatPayload } from '../datapoints/payload';
import type { Engine } from '../engine/engine';

/** A telegram as a monitor sees it. */
export interface TelegramReport {
  /** Milliseconds since 1970. */
  readonly time: number;
  /** `out` if this engine, or a device in it, sent it. */
  readonly direction: Direction;
  readonly service: Service;
  /** `0.0.0` if the link was left to fill it in. */
  readonly source: string;
  readonly destination: string;
  /** Hexadecimal; empty in a read request. */
  readonly payload: string;
  /** The payload is a value of up to 6 bits. */
  readonly isShort: boolean;
  /** The objects on that address. One has no value if the payload does not fit its type. */
  readonly objects: readonly TelegramMeaning[];
}

export interface TelegramMeaning {
  readonly id: string;
  readonly type: string;
  readonly unit?: string;
  readonly value?: Value;
  readonly text?: string;
}

export function reportTelegram(telegram: Telegram, direction: Direction, engine: Engine): TelegramReport {
  const { service, source, destination, payload } = telegram;
  const objects = engine.objects.at(destination).map(({ id, type }) => {
    const datum = service === 'read' ? undefined : type.decode(payload);
    const meaning = datum === undefined ? {} : { value: type.toValue(datum), text: type.format(datum) };
    return { id, type: type.id, unit: type.unit, ...meaning };
  });
  return {
    time: engine.clock.now(),
    direction,
    service,
    source: formatIndividualAddress(source),
    destination: formatGroupAddress(destination),
    payload: service === 'read' ? '' : formatPayload(payload),
    isShort: typeof payload === 'number',
    objects,
  };
}
