import { KnxError, quote } from '../../base/errors';
import { type Declaration, shortPlace } from '../../engine/callbacks/declaration';
import type { Json } from '../../engine/store';
import type { Callback } from '../context';
import { placeOfUserError } from '../loading/user-module';

/** What a file declares while it loads, and the handlers that belong to it. */
export class DeclarationList {
  private readonly entries = new Map<
    string,
    { readonly declaration: Declaration; readonly handler: Callback | undefined }
  >();
  private isClosed = false;

  constructor(
    readonly communicator: string,
    private readonly file: string,
  ) {}

  add(kind: Declaration['kind'], given: unknown, givenOptions: object, handler?: Callback): void {
    if (this.isClosed) {
      throw new KnxError('usage', `${kind}() must be called while the file loads, not in a handler or a timer`, {
        hint: 'Move it to the top level. To wait inside a handler, start a timer() that is declared there.',
      });
    }
    const subject = toJson(given);
    const sorted = Object.entries(givenOptions).sort(([a], [b]) => (a < b ? -1 : 1));
    const options = toJson(Object.fromEntries(sorted)) as Declaration['options'];
    const stem = JSON.stringify([kind, subject, options]);
    const namesake = kind === 'timer' || kind === 'state' ? this.entries.get(stem) : undefined;
    if (namesake)
      throw new KnxError(
        'usage',
        `There is a ${kind} ${quote(String(given))} already, at ${shortPlace(namesake.declaration)}`,
      );
    let key = stem;
    for (let count = 2; this.entries.has(key); count++) key = `${stem}${count}`;
    const { file = this.file, line = 1, column = 1 } = placeOfUserError(new Error()) ?? {};
    const place = { file, line, column };
    this.entries.set(key, { declaration: { kind, key, place, subject, options }, handler });
  }

  /** The file has loaded. */
  close(): Declaration[] {
    this.isClosed = true;
    return Array.from(this.entries.values(), ({ declaration }) => declaration);
  }

  handlerOf(key: string): Callback | undefined {
    return this.entries.get(key)?.handler;
  }
}

function toJson(value: unknown): Json {
  const spell = (_: string, part: unknown): unknown =>
    part instanceof RegExp
      ? { source: part.source, flags: part.flags }
      : typeof part === 'bigint'
        ? String(part)
        : part;
  return JSON.parse(JSON.stringify(value ?? null, spell)) as Json;
}
