import { formatGroupAddress, parseGroupAddress } from '../datapoints/address';
import type { DatapointType, Value } from '../datapoints/datapoint-type';
import { datapointType } from '../datapoints/registry';
import type { Quality } from '../engine/objects/house-object';
import { type Attributes, childrenOf, textOf, type XmlElement } from '../xml/element';

/** An object as the engine's configuration has it. */
export interface ObjectInfo {
  readonly id: string;
  readonly caption: string;
  readonly type: DatapointType;
  /** `1/2/3`, as are the listeners. */
  readonly address: string | undefined;
  readonly listeners: readonly string[];
  /** `cwtu` */
  readonly flags: string;
  /** All of them, such as `init`, `log` and `room`. */
  readonly attributes: Attributes;
}

export interface ObjectText {
  readonly id: string;
  readonly text: string;
  /** Undefined where the engine does not tell, as linknx does not. */
  readonly quality: Quality | undefined;
  /** Nobody has set the object and no device has answered, so its value is only the type's zero. */
  readonly isAssumed: boolean;
  /** The bus was asked for this very read, and nothing came. */
  readonly isUnanswered: boolean;
}

export interface ObjectReading extends ObjectInfo, ObjectText {
  readonly value: Value;
}

export function toObjectInfo(xml: XmlElement): ObjectInfo {
  const { attributes } = xml;
  const normal = (gad: string): string => formatGroupAddress(parseGroupAddress(gad));
  return {
    id: attributes.id ?? '',
    caption: textOf(xml).trim(),
    type: datapointType(attributes.type ?? '1.001'),
    address: attributes.gad ? normal(attributes.gad) : undefined,
    listeners: childrenOf(xml, 'listener').flatMap((listener) =>
      listener.attributes.gad ? normal(listener.attributes.gad) : [],
    ),
    flags: attributes.flags || 'cwtu',
    attributes,
  };
}

export function toObjectText({ attributes }: XmlElement): ObjectText {
  const { id = '', value: text = '', assumed, unanswered } = attributes;
  const isAssumed = assumed === 'true';
  const quality = isAssumed ? 'unknown' : (attributes['value-quality'] as Quality | undefined);
  return { id, text, quality, isAssumed, isUnanswered: unanswered === 'true' };
}
