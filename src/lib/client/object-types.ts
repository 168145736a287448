import type { Value } from '../datapoints/datapoint-type';

declare global {
  /** The value type of each object, by its id. The file that `knx conf types` writes fills it. */
  // eslint-disable-next-line @typescript-eslint/no-empty-object-type
  interface KnxObjects {}
}

/** An id of the house, or any text if there are no declarations. */
export type ObjectId = [keyof KnxObjects] extends [never] ? string : keyof KnxObjects;

/** An editor offers the ids, and still takes a text that is computed. */
export type AnyId = ObjectId | (string & NonNullable<unknown>);

/** An id that is written out must exist. One that is computed cannot be checked. */
export type CheckedId<Id extends string> = Id extends ObjectId
  ? Id
  : Partial<Record<Id, 1>> extends Record<Id, 1 | undefined>
    ? Id
    : ObjectId;

export type ValueOfObject<Id extends string> = Id extends keyof KnxObjects ? KnxObjects[Id] : Value;

/** A text with one of these characters is a pattern, and need not be an id. */
export type CheckedPattern<Id extends string> =
  Id extends `${string}${'*' | '+' | '?' | '|' | '(' | '[' | '\\'}${string}` ? Id : CheckedId<Id>;

/** The values of the objects that an id, or a pattern such as `Window.*` or `.*Temperature`, means. */
export type ValueOfPattern<Id extends string> = Id extends keyof KnxObjects
  ? KnxObjects[Id]
  : Id extends `${infer Start}.*${infer End}`
    ? OrAnyValue<KnxObjects[Extract<keyof KnxObjects, `${Start}${string}${End}`>]>
    : Value;

type OrAnyValue<T> = [T] extends [never] ? Value : T;

/** A time or a date may be given as a `Date`. */
export type Assignable<T> = T | (T extends string ? Date : never);
