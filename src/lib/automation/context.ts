import type { KnxObject } from '../client/knx-object';
import type { Linknx } from '../client/linknx';
import type { ObjectId, ValueOfObject } from '../client/object-types';

/** The communicator that runs a callback. */
export interface CommunicatorInfo {
  /** `pyknx`, for the attribute `pyknxcallback`. */
  readonly name: string;
  /** Where it listens, if it does. */
  readonly address: readonly [host: string, port: number] | undefined;
  readonly linknx: Linknx;
}

/**
 * What every callback is given. Each argument is a property too.
 * `CallbackContext<'Lights.Hall'>` gives `object.value` that object's type.
 */
export type CallbackContext<Id extends ObjectId | (string & NonNullable<unknown>) = string> = ContextMembers<Id> &
  Readonly<Record<string, string>>;

export interface ContextMembers<Id extends string> {
  /** The object that changed. Both are undefined in a hook, and in a call that names no `objectId`. */
  readonly objectId: Id;
  readonly object: KnxObject<ValueOfObject<Id>>;
  readonly linknx: Linknx;
  readonly communicator: CommunicatorInfo;
  /** All arguments of the call. They are texts. */
  readonly customArgs: Readonly<Record<string, string>>;
  getArgument(name: string): string | undefined;
  getArgument<Default>(name: string, defaultValue: Default): string | Default;
}

/** What it returns goes back to `knx call`. */
export type Callback<Id extends ObjectId | (string & NonNullable<unknown>) = string> = (
  context: CallbackContext<Id>,
) => unknown;

export function createContext(communicator: CommunicatorInfo, customArgs: Record<string, string>): CallbackContext {
  const { linknx } = communicator;
  const { objectId } = customArgs;
  const context = {
    objectId,
    get object() {
      return objectId === undefined ? undefined : linknx.getObject(objectId);
    },
    linknx,
    communicator,
    customArgs,
    getArgument: (name: string, defaultValue?: unknown) =>
      Object.hasOwn(customArgs, name) ? customArgs[name] : defaultValue,
  };
  for (const [name, value] of Object.entries(customArgs)) {
    // As in pyknx, `event-id` is also `event_id`. No argument takes the place of `object` or `linknx`.
    for (const key of [name, name.replace(/\W/g, '_')]) {
      if (!(key in context)) Object.defineProperty(context, key, { value, enumerable: true });
    }
  }
  return context as CallbackContext;
}
