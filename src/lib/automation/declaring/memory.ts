import { inspect } from 'node:util';
import { KnxError, quote } from '../../base/errors';
import { type Duration, millisecondsOf } from '../../engine/schedule/trigger';
import { ask, runningFile } from './running-file';
import { type HandlerContext, requireHandler } from './triggers';

/** A wait that outlasts a restart. With a key, such as an object's id, it has a wait of its own for each. */
export interface Timer {
  /** Starts it, or starts it anew. */
  start(duration: Duration, key?: string): void;
  cancel(key?: string): void;
  /** Milliseconds, or undefined if it is not running. */
  remaining(key?: string): number | undefined;
}

export type Frozen<T> = T extends object ? { readonly [Key in keyof T]: Frozen<T[Key]> } : T;

/** A JSON value that outlasts a restart. Assign a new one: changing it in place throws. */
export interface State<T> {
  value: Frozen<T>;
}

/** The handler gets the key that `start` was given, or an empty text. */
export function timer(name: string, handler: (key: string, context: HandlerContext) => unknown): Timer {
  const { declarations } = runningFile();
  requireName('timer', name);
  requireHandler('timer', handler);
  declarations.add('timer', name, {}, (context) => handler(context.getArgument('key', ''), context));
  const idOf = (key: unknown): { name: string; timer: string; key: string | undefined } => {
    if (key !== undefined && typeof key !== 'string' && typeof key !== 'number')
      throw new KnxError('value', `The key of the timer ${quote(name)} is not a text`, {
        hint: 'For an object, give its id.',
      });
    return {
      name: declarations.communicator,
      timer: name,
      key: key === undefined || key === '' ? undefined : String(key),
    };
  };
  return {
    start: (duration, key) => ask('timer-start', { ...idOf(key), milliseconds: millisecondsOf(duration) }),
    cancel: (key) => ask('timer-cancel', idOf(key)),
    remaining: (key) => ask('timer-remaining', idOf(key)) ?? undefined,
  };
}

/** It has the `initial` value until one is assigned. */
export function state<T>(name: string, initial: T): State<T> {
  const { declarations } = runningFile();
  requireName('state', name);
  const initialJson = toJsonText(name, initial);
  declarations.add('state', name, {});
  const id = { name: declarations.communicator, state: name };
  return Object.preventExtensions({
    get value() {
      return JSON.parse(ask('state-read', id) ?? initialJson, (_, part: unknown) => Object.freeze(part)) as Frozen<T>;
    },
    set value(value) {
      ask('state-write', { ...id, json: toJsonText(name, value) });
    },
  });
}

function requireName(kind: string, name: unknown): void {
  if (typeof name !== 'string' || name === '')
    throw new KnxError('usage', `A ${kind} needs a name as its first argument`);
}

/** Refuses whatever would come back as something else. */
function toJsonText(name: string, value: unknown): string {
  return JSON.stringify(value, function (this: Record<string, unknown>, key) {
    const part = this[key];
    const isPlain =
      typeof part === 'object'
        ? part === null ||
          Array.isArray(part) ||
          [null, Object.prototype].includes(Object.getPrototypeOf(part) as object | null)
        : ['string', 'boolean'].includes(typeof part) || Number.isFinite(part);
    const isLeftOut = part === undefined && key !== '' && !Array.isArray(this);
    if (isPlain || isLeftOut) return part;
    throw new KnxError('value', `The state ${quote(name)} cannot hold ${inspect(part, { depth: -1 })}`, {
      hint: 'It takes JSON: texts, finite numbers, booleans, null, arrays and plain objects.',
    });
  });
}
