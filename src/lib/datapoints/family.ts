import { KnxError, quote } from '../base/errors';
import type { DatapointType } from './datapoint-type';

/** The types that share a main number, and so a layout on the bus. Nothing is built until it is asked for. */
export interface Family {
  /** The subtype that a bare `DPT-10` means, in a family that has no `.xxx` of its own. */
  readonly usual: number | undefined;
  subtypes(): number[];
  has(subtype: number): boolean;
  /** A subtype that is absent or unlisted gets the codec of the whole family. */
  build(id: string, subtype: number | undefined): DatapointType;
}

type FamilyTable<Subtype> = { readonly subtypes: Readonly<Record<number, Subtype>> } & (
  { readonly whole: Subtype; readonly usual?: undefined } | { readonly whole?: undefined; readonly usual: number }
);

export function defineFamily<Subtype>(
  build: (id: string, subtype: Subtype) => DatapointType,
  { subtypes, whole, usual }: FamilyTable<NoInfer<Subtype>>,
): Family {
  return {
    usual,
    subtypes: () => Object.keys(subtypes).map(Number),
    has: (subtype) => subtype in subtypes,
    build: (id, subtype) => build(id, (subtypes[subtype ?? -1] ?? whole ?? subtypes[usual ?? -1]) as Subtype),
  };
}

/** `allowed` completes "Write ...". */
export function invalidValue(text: string | number, id: string, name: string, allowed: string): KnxError {
  const shown = typeof text === 'string' ? quote(text) : text;
  return new KnxError('value', `${shown} is not a value of type ${id} (${name})`, { hint: `Write ${allowed}.` });
}

/** `a, b or c`. */
export function either(words: readonly string[]): string {
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} or ${words.at(-1) ?? ''}`;
}

export function ascending<D extends number | bigint>(a: D, b: D): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function itself<D>(datum: D): D {
  return datum;
}
