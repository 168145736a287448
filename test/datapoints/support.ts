import { expect } from 'vitest';
import { spellPayload } from '../../src/lib/datapoints/payload';
import { datapointType } from '../../src/lib/datapoints/registry';

/** `:01` is a value of up to 6 bits, `0c1a` is bytes. */
export const payloadOf = (text: string) =>
  text.startsWith(':') ? parseInt(text.slice(1), 16) : Uint8Array.from(Buffer.from(text, 'hex'));

export const spell = spellPayload;

const typeOf = (type) => (typeof type === 'string' ? datapointType(type) : type);

export const tuesdayMorning = () => ({ year: 2027, month: 3, day: 9, hour: 6, minute: 30, second: 5, weekday: 2 });

/** What goes on the bus for a text. */
export const sent = (type, text: string) => spell(typeOf(type).encode(typeOf(type).parse(text, tuesdayMorning)));

/** The text for a telegram, or undefined if it is ignored. */
export function heard(type, payload: string) {
  const datum = typeOf(type).decode(payloadOf(payload));
  return datum === undefined ? undefined : typeOf(type).format(datum);
}

export const valueError = expect.objectContaining({ name: 'KnxError', code: 'value' });
