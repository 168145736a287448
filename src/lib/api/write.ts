import { KnxError, quote } from '../base/errors';
import type { Datum, Value } from '../datapoints/datapoint-type';
import { fromValue } from '../datapoints/values';
import type { Engine } from '../engine/engine';
import type { HouseObject } from '../engine/objects/house-object';
import { type Field, listOf, type Operation, record, text } from './operation';

/** An object, and its new value in one of three forms. */
export interface Assignment {
  readonly id: string;
  /** As linknx spells it. */
  readonly text?: string;
  /** As a program or a person gives it. */
  readonly value?: Value | Date;
  /** As the object's type holds it. */
  readonly datum?: Datum;
}

export interface WriteInput {
  readonly values: readonly Assignment[];
}

/** `fromValue` refuses what does not fit. */
const anyValue: Field<Value | undefined> = (value) => value as Value | undefined;
const textOrNone: Field<string | undefined> = (value, name) => (value === undefined ? undefined : text(value, name));

/** All values are checked before the first is set. Gives them as their types hold them. */
export const write: Operation<WriteInput, Value[]> = {
  access: 'anyone',
  input: { values: listOf(record<Assignment>({ id: text, text: textOrNone, value: anyValue })) },
  run({ engine, caller: { cause } }, { values }) {
    const writes = values.map((assignment) => {
      const object = engine.objects.get(assignment.id);
      return { object, datum: assignment.datum ?? datumOf(assignment, object, engine) };
    });
    engine.writeAll(writes, cause);
    return writes.map(({ object, datum }) => object.type.toValue(datum));
  },
};

function datumOf(assignment: Assignment, object: HouseObject, { clock }: Engine): Datum {
  if (assignment.text === undefined && !('value' in assignment))
    throw new KnxError('usage', `The write to ${quote(object.id)} has no value`);
  try {
    if (assignment.text !== undefined) return object.parse(assignment.text);
    return fromValue(object.type, assignment.value as Value | Date, () => clock.zone.localTime(clock.now()));
  } catch (error) {
    if (!(error instanceof KnxError)) throw error;
    throw new KnxError(error.code, `${object.id}: ${error.problem}`, { hint: error.hint });
  }
}
