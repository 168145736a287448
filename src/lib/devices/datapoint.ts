import type { Priority } from '../bus/bus';
import type { Value } from '../datapoints/datapoint-type';
import type { ValueOf } from '../datapoints/value-types';
import type { Access, Assignable, DatapointDefinition } from './definition';

export interface DatapointEvent<Held = Value | undefined> {
  /** The datapoint's name. */
  readonly dp: string;
  readonly oldValue: Held;
  readonly newValue: NonNullable<Held>;
  /** The group address of the telegram that brought the value; undefined after an assignment. */
  readonly gad: string | undefined;
  /** The individual address of that telegram's sender. */
  readonly source: string | undefined;
}

/** A typed variable of a block. */
export interface Datapoint<Held = Value | undefined, Given = Assignable<string>> {
  readonly name: string;
  readonly access: Access;
  /** Such as `9.001`. */
  readonly dptId: string;
  readonly priority: Priority;
  /** The value as linknx writes it: `on`, `no alarm`, `21.5`. */
  readonly text: string | undefined;
  /** Rounded to what the bus can carry. An assignment sends, as the flags say, and then calls the handlers. */
  // eslint-disable-next-line @typescript-eslint/related-getter-setter-pairs -- a value can be absent, but not be removed
  get value(): Held;
  set value(value: Given);
  /** Whether it holds this value, in any spelling: `is('No alarm')`. */
  is(value: Given): boolean;
  /** Calls the handler when the value changes, on the bus or by assignment. Returns how to stop. */
  onChange(handler: (event: DatapointEvent<Held>) => unknown): () => void;
  /** As `onChange`, but also when the same value comes again. */
  onUpdate(handler: (event: DatapointEvent<Held>) => unknown): () => void;
  /** Sends the value again, as a sensor does every so often. */
  send(): void;
  /** Sends a read request. With flag U, the answer updates the value. */
  request(): void;
}

type TypeIn<Definition> = Definition extends { readonly type: infer Type extends string } ? Type : string;

/** Holds each definition's default to its own type. */
export type Definitions<Given> = { readonly [Name in keyof Given]: DatapointDefinition<TypeIn<Given[Name]>> };

export type Datapoints<Given> = {
  readonly [Name in keyof Given]: Datapoint<
    | ValueOf<TypeIn<Given[Name]>>
    | (Given[Name] extends { readonly default: Value | bigint | Date } ? never : undefined),
    Assignable<TypeIn<Given[Name]>>
  >;
};
