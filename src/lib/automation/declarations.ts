import { compareByBytes, escapeControls } from '../base/text';
import type { DatapointType } from '../datapoints/datapoint-type';
import { typeScriptType } from '../datapoints/values';

export interface DeclaredObject {
  readonly id: string;
  readonly caption: string;
  readonly type: DatapointType;
}

/**
 * The callback API, for a folder in which knx-toolbox is not installed. TypeScript turns to a pattern only where it
 * finds no package, so an installed one wins. A test holds this to the real declarations.
 */
const WITHOUT_PACKAGE = `// Stands in for the package where it is not installed.
declare module '*knx-toolbox' {
  export type Value = boolean | number | string;
  export type ObjectId = [keyof KnxObjects] extends [never] ? string : keyof KnxObjects;
  export type ValueOfObject<Id extends string> = Id extends keyof KnxObjects ? KnxObjects[Id] : Value;
  type AnyId = ObjectId | (string & {});
  type CheckedId<Id extends string> = Id extends ObjectId ? Id : {} extends Record<Id, 1> ? Id : ObjectId;
  type Assignable<T> = T | (T extends string ? Date : never);
  type Pattern = string | RegExp;

  export class KnxError extends Error {
    readonly code: string;
  }

  export class KnxObject<T = Value> {
    readonly id: string;
    readonly linknx: Linknx;
    readonly caption: string;
    readonly gad: string;
    readonly type: string;
    readonly unit: string | undefined;
    readonly flags: string;
    readonly attributes: Readonly<Record<string, string | undefined>>;
    get value(): T;
    set value(value: Assignable<T>);
    read(options?: { readonly fresh?: boolean }): Promise<T>;
    write(value: Assignable<T>): Promise<void>;
    toString(): string;
  }

  export class ObjectCollection extends Array<KnxObject> {
    getValues(): Record<string, Value>;
    read(options?: { readonly fresh?: boolean }): Promise<Record<string, Value>>;
  }

  export class Linknx {
    constructor(host?: string, port?: number, options?: { readonly token?: string });
    readonly host: string;
    readonly port: number;
    readonly config: string;
    getObject<Id extends AnyId>(id: CheckedId<Id>): KnxObject<ValueOfObject<Id>>;
    tryGetObject<Id extends AnyId>(id: Id): KnxObject<ValueOfObject<Id>> | undefined;
    getObjects(patterns?: Pattern | readonly Pattern[] | null, ids?: readonly string[] | null): ObjectCollection;
    executeAction(xml: string): Promise<void>;
    waitForRemoteConnectionReady(seconds?: number): void;
    close(): void;
  }

  export interface CommunicatorInfo {
    readonly name: string;
    readonly address: readonly [host: string, port: number] | undefined;
    readonly linknx: Linknx;
  }

  export type CallbackContext<Id extends AnyId = string> = ContextMembers<Id> & Readonly<Record<string, string>>;

  interface ContextMembers<Id extends string> {
    readonly objectId: Id;
    readonly object: KnxObject<ValueOfObject<Id>>;
    readonly linknx: Linknx;
    readonly communicator: CommunicatorInfo;
    readonly customArgs: Readonly<Record<string, string>>;
    getArgument(name: string): string | undefined;
    getArgument<Default>(name: string, defaultValue: Default): string | Default;
  }

  export type Callback<Id extends AnyId = string> = (context: CallbackContext<Id>) => unknown;
}`;

/** A `.d.ts` file that gives each id its value's type. */
export function declareObjects(objects: readonly DeclaredObject[]): string {
  const members = objects
    .toSorted((a, b) => compareByBytes(a.id, b.id))
    .flatMap(({ id, caption, type }) => {
      const kind = [type.id, type.name, type.unit].filter(Boolean).join(', ');
      const about = caption ? `${caption.replace(/\s+/g, ' ')} (${kind})` : kind;
      // Neither the comment's end nor a tag such as @deprecated may come from a caption.
      const comment = escapeControls(about).replaceAll('*/', '*\\/').replaceAll('@', '&#64;');
      const key = JSON.stringify(id).replace(/[\x7f-\x9f\u2028\u2029]/g, escapeInString);
      return [`  /** ${comment} */`, `  ${key}: ${typeScriptType(type)};`];
    });
  const head = '// Written by "knx conf types" (format 1). Run it again when objects change.';
  return [head, '', 'interface KnxObjects {', ...members, '}', '', WITHOUT_PACKAGE, ''].join('\n');
}

function escapeInString(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}
