import { KnxError, quote } from '../base/errors';
import type { Datum, Value } from '../datapoints/datapoint-type';
import { fromValue } from '../datapoints/values';
import type { Cause } from '../engine/cause';
import type { Engine } from '../engine/engine';
import type { Delivery } from '../engine/objects/delivery';
import type { HouseObject } from '../engine/objects/house-object';
import { describeFailure, Receipt } from '../engine/objects/receipt';
import { type Field, type Fields, flag, listOf, type Operation, optional, record, text } from './operation';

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
  /** Sends a value even if the object has it already. */
  readonly force?: boolean;
}

/** `fromValue` refuses what does not fit. */
const anyValue: Field<Value | undefined> = (value) => value as Value | undefined;
const textOrNone: Field<string | undefined> = (value, name) => (value === undefined ? undefined : text(value, name));

const FIELDS: Fields<WriteInput> = {
  values: listOf(record<Assignment>({ id: text, text: textOrNone, value: anyValue })),
  force: optional(flag),
};

/** All values are checked before the first is set. Gives them as their types hold them, and does not wait for the bus. */
export const write: Operation<WriteInput, Value[]> = {
  access: 'anyone',
  input: FIELDS,
  run: ({ engine, caller }, input) => setValues(engine, input, caller.cause),
};

/** What became of one value. */
export interface WriteOutcome {
  readonly id: string;
  readonly value: Value;
  /** `set` needed no telegram: the object has no address to send to, or had the value already. */
  readonly outcome: 'sent' | 'set' | 'not-sent' | 'unconfirmed';
  readonly problem?: string;
}

/** `write`, which waits until its telegrams have left and fails with a `connection` error if one is given up. */
export const deliver: Operation<WriteInput, Value[] | Promise<Value[]>> = {
  access: 'anyone',
  input: FIELDS,
  run(context, input) {
    const receipt = new Receipt(context.caller.cause);
    return receipt.whenSent(setValues(context.engine, input, receipt.cause));
  },
};

/** `deliver`, which tells the outcome of each value in place of failing. */
export const writeOutcomes: Operation<WriteInput, WriteOutcome[] | Promise<WriteOutcome[]>> = {
  access: 'anyone',
  input: FIELDS,
  run({ engine, caller }, input) {
    const deliveries: Delivery[] = [];
    const receipt = new Receipt(caller.cause, (delivery) => deliveries.push(delivery));
    const values = setValues(engine, input, receipt.cause);
    return receipt.whenEnded(() =>
      values.map((value, index): WriteOutcome => {
        const id = input.values[index]?.id ?? '';
        // A shutter's position goes out as a telegram of another object.
        const own = values.length === 1 ? deliveries : deliveries.filter(({ object }) => object.id === id);
        const failed = own.find(({ error }) => error);
        if (!failed) return { id, value, outcome: own.length > 0 ? 'sent' : 'set' };
        const outcome = failed.error?.reason === 'unconfirmed' ? 'unconfirmed' : 'not-sent';
        return { id, value, outcome, problem: describeFailure(failed) };
      }),
    );
  },
};

function setValues(engine: Engine, { values, force }: WriteInput, cause: Cause): Value[] {
  const writes = values.map((assignment) => {
    const object = engine.objects.get(assignment.id);
    return { object, datum: assignment.datum ?? datumOf(assignment, object, engine) };
  });
  engine.writeAll(writes, cause, force);
  return writes.map(({ object, datum }) => object.type.toValue(datum));
}

function datumOf(assignment: Assignment, object: HouseObject, { clock }: Engine): Datum {
  if (assignment.text === undefined && assignment.value === undefined)
    throw new KnxError('usage', `The write to ${quote(object.id)} has no value`);
  try {
    if (assignment.text !== undefined) return object.parse(assignment.text);
    return fromValue(object.type, assignment.value as Value | Date, () => clock.zone.localTime(clock.now()));
  } catch (error) {
    if (!(error instanceof KnxError)) throw error;
    throw new KnxError(error.code, `${object.id}: ${error.problem}`, { hint: error.hint });
  }
}
