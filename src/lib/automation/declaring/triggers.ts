import { KnxError } from '../../base/errors';
import type { KnxObject } from '../../client/knx-object';
import type { AnyId, CheckedPattern, ValueOfPattern } from '../../client/object-types';
import type { Declaration } from '../../engine/callbacks/declaration';
import type { CronFields } from '../../engine/schedule/cron';
import type { Duration } from '../../engine/schedule/trigger';
import type { Callback, ContextMembers } from '../context';
import { runningFile } from './running-file';

/** What the handler of a time or a timer is given. */
export type HandlerContext = Omit<ContextMembers<string>, 'object' | 'objectId'>;

/** What the handler of `on` is given. */
export interface ChangeContext<T> extends HandlerContext {
  readonly objectId: string;
  readonly object: KnxObject<T>;
  readonly value: T;
  /** Undefined for an object's first value. */
  readonly previous: T | undefined;
  /** The sender, such as `1.1.37`. Undefined if the value did not come from the bus. */
  readonly source: string | undefined;
  /** When it changed. */
  readonly time: Date;
}

export interface OnOptions<T> {
  readonly to?: T;
  readonly from?: T;
  /** Once, when the value crosses it. */
  readonly above?: number extends T ? number : never;
  readonly below?: number extends T ? number : never;
  /** Only when that has lasted so long. Each object counts for itself. */
  readonly for?: Duration;
  /** A telegram that changes nothing counts too. */
  readonly repeats?: boolean;
}

export interface AtOptions {
  /** `'mon-fri'`, `'weekend'` or `['sat', 'sun']`. */
  readonly days?: string | readonly (string | number)[];
  /** True: only on holidays. False: never on them. */
  readonly holidays?: boolean;
  /** Later by up to this much, and by another amount each day. */
  readonly random?: Duration;
}

/** From its second half alone, the compiler would infer only the first id. */
type TargetList<Id extends string> = readonly (Id | RegExp)[] & readonly (CheckedPattern<Id> | RegExp)[];
export type Targets<Id extends string> = CheckedPattern<Id> | RegExp | TargetList<Id>;
export type ChangeHandler<T> = (context: ChangeContext<T>) => unknown;
export type TimeHandler = (context: HandlerContext) => unknown;

/** Calls the handler when an object changes. A pattern is a regular expression over whole ids: `'Window.*'`. */
export function on<Id extends AnyId = string>(target: Targets<Id>, handler: ChangeHandler<ValueOfPattern<Id>>): void;
export function on<Id extends AnyId = string>(
  target: Targets<Id>,
  options: OnOptions<ValueOfPattern<Id>>,
  handler: ChangeHandler<ValueOfPattern<Id>>,
): void;
export function on(target: unknown, ...rest: unknown[]): void {
  declareWithHandler('on', target, rest);
}

/** Calls the handler each day at `'06:30'`, `'dusk'` or `'sunset-20m'`. */
export function at(time: string, handler: TimeHandler): void;
export function at(time: string, options: AtOptions, handler: TimeHandler): void;
export function at(time: string, ...rest: unknown[]): void {
  declareWithHandler('at', time, rest);
}

/** Calls the handler after each interval, such as `'15m'`. */
export function every(interval: Duration, handler: TimeHandler): void {
  declareWithHandler('every', interval, [handler]);
}

/** Calls the handler by the calendar: `'30 6 * * mon-fri'`. */
export function cron(schedule: string | CronFields, handler: TimeHandler): void {
  declareWithHandler('cron', schedule, [handler]);
}

export function requireHandler(kind: string, handler: unknown): void {
  if (typeof handler === 'function') return;
  throw new KnxError('usage', `The last argument of ${kind}() is not a function`, {
    hint: 'Pass the handler; do not call it.',
  });
}

function declareWithHandler(kind: Declaration['kind'], subject: unknown, rest: readonly unknown[]): void {
  const [options = {}, handler] = rest.length > 1 ? rest : [{}, rest[0]];
  requireHandler(kind, handler);
  if (typeof options !== 'object' || options === null)
    throw new KnxError('usage', `The options of ${kind}() are not an object`, {
      hint: `Write ${kind}(…, { … }, handler).`,
    });
  runningFile().declarations.add(kind, subject, options, handler as Callback);
}
