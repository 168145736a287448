import { KnxError, quote } from '../base/errors';
import type { ConfigExport } from '../config/export';
import type { Cause } from '../engine/cause';
import type { Engine } from '../engine/engine';
import type { ApiHost, ClientStatus } from './host';

/** Who asks for an operation. */
export interface Caller {
  /** For logs: `127.0.0.1:50312`, `MQTT`. */
  readonly name: string;
  /** Whether it may change the configuration, run code and see passwords. */
  readonly isTrusted: boolean;
  /** What `knx why` tells of the changes that it makes. */
  readonly cause: Cause;
  /** Absent for a caller that cannot be told anything later. */
  readonly connection?: CallerConnection;
}

export interface CallerConnection {
  /** A message that answers no request. */
  send(event: string, data: unknown): void;
  onClose(listener: () => void): void;
}

export function clientCaller(name: string, { isTrusted = false } = {}): Caller {
  return { name, isTrusted, cause: { kind: 'client', client: name } };
}

/** What operations work on. */
export interface Resources extends Pick<ApiHost, 'prepare' | 'record'> {
  readonly engine: Engine;
  /** Throws an `unsupported` error where no daemon is around the engine. */
  readonly host: ApiHost;
  readonly export: ConfigExport;
  clients(): readonly ClientStatus[];
}

export interface Context {
  readonly api: Resources;
  readonly engine: Engine;
  readonly caller: Caller;
}

/** Names the deed that only a trusted caller may do, as the start of a sentence: `Saving the configuration`. */
export interface Privilege {
  readonly trusted: string;
}

/** Reads one field of an input that came as JSON or as an attribute. */
export type Field<T> = (value: unknown, name: string) => T;
export type Fields<Input> = { readonly [Name in keyof Input]?: Field<Input[Name]> };

export interface Operation<Input, Result> {
  readonly access: 'anyone' | Privilege | ((context: Context, input: Input) => Privilege | undefined);
  /** The fields that a remote caller may give, or `in-process` for an input that JSON cannot carry. */
  readonly input?: Fields<Input> | 'in-process';
  /** Gives a `Later` where the engine waits, and a promise where the host does I/O. */
  run(context: Context, input: Input): Result;
}

export type NoInput = Readonly<Record<string, never>>;

function wrongField(name: string, wanted: string, value: unknown): KnxError {
  if (value === undefined) return new KnxError('usage', `The request has no ${name}`);
  return new KnxError(
    'value',
    `${name}: ${quote(typeof value === 'string' ? value : JSON.stringify(value))} is not ${wanted}`,
  );
}

export const text: Field<string> = (value, name) => {
  if (typeof value === 'string' || typeof value === 'number') return String(value);
  throw wrongField(name, 'a text', value);
};

export const number: Field<number> = (value, name) => {
  if ((typeof value === 'number' || typeof value === 'string') && Number.isFinite(Number(value))) return Number(value);
  throw wrongField(name, 'a number', value);
};

export const flag: Field<boolean> = (value, name) => {
  if (typeof value === 'boolean' || value === 'true' || value === 'false') return String(value) === 'true';
  throw wrongField(name, 'true or false', value);
};

/** An empty attribute counts as none. */
export function optional<T>(field: Field<T>): Field<T | undefined> {
  return (value, name) => (value === undefined || value === null || value === '' ? undefined : field(value, name));
}

export function listOf<T>(field: Field<T>): Field<T[]> {
  return (value, name) => {
    if (Array.isArray(value)) return value.map((item) => field(item, name));
    throw wrongField(name, 'a list', value);
  };
}

/** Leaves out whatever `fields` does not name. */
export function record<T>(fields: Fields<T>): Field<T> {
  return (value, name) => {
    if (typeof value !== 'object' || value === null) throw wrongField(name, 'a record', value);
    const readers = Object.entries(fields as Record<string, Field<unknown>>);
    return Object.fromEntries(
      readers.map(([key, read]) => [key, read((value as Record<string, unknown>)[key], key)]),
    ) as T;
  };
}
