import type { LocalTime } from '../time/time-zone';

/** What a telegram carries: a number is a value of up to 6 bits, which travels inside the header. */
export type Payload = number | Uint8Array;

/**
 * A value as the engine holds it, already rounded to what the bus can carry. Only its type can interpret it.
 * It is a primitive, so `===` tells whether an object has changed.
 */
export type Datum = boolean | number | string | bigint;

/** A value as programs see it: in JSON, callbacks and devices. */
export type Value = boolean | number | string;

export type DatapointKind =
  /** One bit; its `Value` is a boolean. */
  | 'boolean'
  /** Its `Value` is a number (or, beyond 2^53, its digits). */
  | 'number'
  /** One of a few words. This and all kinds below have their text as their `Value`. */
  | 'choice'
  /** Free text, which may hold any character. */
  | 'text'
  | 'time'
  | 'date'
  | 'colour'
  /** Several fields in one readable text. */
  | 'compound';

export interface NumberRange {
  readonly min: number;
  readonly max: number;
  /** Whether only whole numbers are accepted. */
  readonly integer: boolean;
}

/** One datapoint type: how its values are written, compared and carried. */
export interface DatapointType<D extends Datum = Datum> {
  /** As linknx exports it: `9.001`, or `9.xxx` for a whole family. */
  readonly id: string;
  /** For people: `temperature`. */
  readonly name: string;
  readonly kind: DatapointKind;
  /** Size on the bus; 0 if it varies. */
  readonly bits: number;
  readonly unit?: string;
  readonly range?: NumberRange;
  /** The texts to offer in a prompt or completion. For a boolean: that of false, then that of true. */
  readonly choices?: readonly string[];
  /** A valid text, for prompts and hints. */
  readonly example: string;
  /** What an object holds before anything is known. */
  readonly zero: D;
  /** Other people's words for some of the `choices`, which only `parseLoosely` accepts. */
  readonly synonyms?: Readonly<Record<string, string>>;

  /** Throws a `value` error that says what is allowed. Times and dates accept `now` and then ask for it. */
  parse(text: string, now?: () => LocalTime): D;
  /** linknx's text. `parse` reads it back to the same bytes. */
  format(datum: D): string;
  toValue(datum: D): Value;
  encode(datum: D): Payload;
  /** Undefined if the payload is too short or says "invalid": such a telegram is ignored. Never throws. */
  decode(payload: Payload): D | undefined;
  /** Negative, zero or positive, in the order of linknx's `lt` and `gt`. */
  compare(a: D, b: D): number;
  /** The number that linknx's formulas and thresholds use: 5.001 and 5.003 count as their raw byte. */
  toNumber(datum: D): number;
  /** The reverse of `toNumber`. Integers truncate toward zero. Throws a `value` error if it does not fit. */
  fromNumber(number: number): D;

  /** Only where the text is a code: its word, if it has one. Call `textWithUnit`. */
  meaningOf?(text: string): string | undefined;
  /** Only where a device can send what `parse` refuses, such as -1 lx. Call `readBack`. */
  parseReported?(text: string): D;
  /** Only where rounding would move the limit of a comparison. Call `parseLimit`. */
  parseUnrounded?(text: string): D;
  /** Only where linknx has a `precision`. Call `withPrecision`. */
  roundedTo?(step: number): DatapointType<D>;
}
