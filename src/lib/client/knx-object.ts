import { inspect } from 'node:util';
import { KnxError } from '../base/errors';
import type { Value } from '../datapoints/datapoint-type';
import type { Quality } from '../engine/objects/house-object';
import { type Backend, type CallScope, callScopes, type ObjectDescription } from './backend';
import type { Linknx } from './linknx';
import type { Assignable } from './object-types';

/** The running callback, if it belongs to this engine. */
export function scopeOn(backend: Backend): CallScope | undefined {
  const scope = callScopes.getStore();
  return scope?.backend === backend ? scope : undefined;
}

/** One object of the house. It keeps no copy of anything, so what it shows is never stale. */
export class KnxObject<T = Value> {
  readonly #backend: () => Backend;
  readonly #linknx: Linknx;

  /** Objects come from `Linknx.getObject`. */
  constructor(
    readonly id: string,
    linknx: Linknx,
    backend: () => Backend,
  ) {
    this.#linknx = linknx;
    this.#backend = backend;
  }

  get linknx(): Linknx {
    return this.#linknx;
  }

  get caption(): string {
    return this.#description.caption;
  }

  /** `1/2/3`, or empty. */
  get gad(): string {
    return this.#description.gad;
  }

  /** `9.001` */
  get type(): string {
    return this.#description.type;
  }

  /** `°C` */
  get unit(): string | undefined {
    return this.#description.unit;
  }

  /** `cwtu` */
  get flags(): string {
    return this.#description.flags;
  }

  /** Those of its `<object>` element, also your own. */
  get attributes(): Readonly<Record<string, string | undefined>> {
    return this.#description.attributes;
  }

  /** Whether its value is `known`, `unknown`, `stale` or `unsent`. linknx does not tell. */
  get quality(): Quality | undefined {
    return this.#backend().now('quality', this.id);
  }

  /** Reads and assigns without `await`, and without waiting for the bus. In a callback, its own object shows the value that it was called for. */
  get value(): T {
    const backend = this.#backend();
    const event = scopeOn(backend)?.event;
    return (event?.id === this.id ? event.value : backend.now('read', [this.id], false)[0]) as T;
  }

  set value(value: Assignable<T>) {
    const backend = this.#backend();
    backend.now('write', this.id, this.#checked(value), scopeOn(backend)?.origin ?? {});
    this.#forgetEvent(backend);
  }

  /** The engine's value at this moment. With `fresh`, the bus is asked first. */
  async read({ fresh = false }: { readonly fresh?: boolean } = {}): Promise<T> {
    return (await this.#backend().later('read', [this.id], fresh))[0] as T;
  }

  /** Resolves when the telegram has left, and rejects if it is given up. With `force`, an unchanged value is sent too. */
  async write(value: Assignable<T>, { force }: { readonly force?: boolean } = {}): Promise<void> {
    const backend = this.#backend();
    const written = backend.later('write', this.id, this.#checked(value), scopeOn(backend)?.origin ?? {}, {
      force,
      wait: true,
    });
    this.#forgetEvent(backend);
    await written;
  }

  toString(): string {
    return this.id;
  }

  get #description(): ObjectDescription {
    return this.#backend().now('describe', this.id);
  }

  #checked(value: unknown): Value | Date {
    if (typeof value === 'bigint') return String(value);
    if (['boolean', 'number', 'string'].includes(typeof value) || value instanceof Date) return value as Value | Date;
    const hint =
      value instanceof Promise
        ? 'Is an await missing?'
        : value instanceof KnxObject
          ? 'Did you mean its .value?'
          : 'Give it a boolean, a number, a text or a Date.';
    throw new KnxError('value', `${this.id} cannot hold ${inspect(value, { depth: -1 })}`, { hint });
  }

  #forgetEvent(backend: Backend): void {
    const scope = scopeOn(backend);
    if (scope?.event?.id === this.id) scope.event = undefined;
  }
}

/** An array of objects that can read all its values in one request. */
export class ObjectCollection extends Array<KnxObject> {
  readonly #backend: () => Backend;

  /** `map` and `filter` give plain arrays. */
  static override get [Symbol.species](): ArrayConstructor {
    return Array;
  }

  /** Collections come from `Linknx.getObjects`. */
  constructor(objects: Iterable<KnxObject>, backend: () => Backend) {
    super();
    this.#backend = backend;
    for (const object of objects) this.push(object);
  }

  /** The values by id. */
  getValues(): Record<string, Value> {
    const backend = this.#backend();
    const event = scopeOn(backend)?.event;
    const ids = this.map(({ id }) => id);
    const values = backend.now('read', ids, false);
    return Object.fromEntries(ids.map((id, index) => [id, event?.id === id ? event.value : (values[index] ?? '')]));
  }

  /** The engine's values at this moment. With `fresh`, the bus is asked first. */
  async read({ fresh = false }: { readonly fresh?: boolean } = {}): Promise<Record<string, Value>> {
    const ids = this.map(({ id }) => id);
    const values = await this.#backend().later('read', ids, fresh);
    return Object.fromEntries(ids.map((id, index) => [id, values[index] ?? '']));
  }
}
