import type { Entry } from '../journal-state';
import type { Json } from '../store';

export const DECLARATION_KINDS = ['on', 'at', 'every', 'cron', 'timer', 'state'] as const;

/** One call of `on`, `at`, `every`, `cron`, `timer` or `state` in a callback file, as the user wrote it. */
export type Declaration = {
  readonly kind: (typeof DECLARATION_KINDS)[number];
  /** It stays the same when the handler is edited or the line moves. */
  readonly key: string;
  readonly place: { readonly file: string; readonly line: number; readonly column: number };
  /** The first argument. A regular expression is `{ source, flags }`. */
  readonly subject: Json;
  readonly options: Entry;
};

/** `callbacks.ts:7` */
export function shortPlace({ place: { file, line } }: Declaration): string {
  return `${file.replace(/^.*[/\\]/, '')}:${line}`;
}
