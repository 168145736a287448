import type { JournalNamespace, JournalState, Memory, NamedTimer } from '../journal-state';
import type { Json } from '../store';

const OWNER = 'callbacks';

/** The keys `callbacks:COMMUNICATOR/KIND/…` of the journal. */
export class JournalFolder {
  private readonly namespace: JournalNamespace;
  private readonly prefix: string;

  constructor(journalState: JournalState, communicator: string, kind: string) {
    this.namespace = journalState.namespace(OWNER);
    this.prefix = `${encodeURIComponent(communicator)}/${kind}/`;
  }

  static isState(key: string): boolean {
    return key.startsWith(`${OWNER}:`) && key.split('/')[1] === 'state';
  }

  /** Those that have left something. */
  static communicators(journalState: JournalState): Set<string> {
    return new Set(
      journalState
        .namespace(OWNER)
        .keys()
        .map((key) => decodeURIComponent(key.replace(/\/.*/s, ''))),
    );
  }

  keys(): string[] {
    const { namespace, prefix } = this;
    return namespace.keys().flatMap((key) => (key.startsWith(prefix) ? key.slice(prefix.length) : []));
  }

  /** Its part of another journal. */
  partOf(entries: ReadonlyMap<string, Json>): [key: string, value: Json][] {
    const prefix = `${OWNER}:${this.prefix}`;
    return [...entries].flatMap(([key, value]) => (key.startsWith(prefix) ? [[key.slice(prefix.length), value]] : []));
  }

  get(key: string): Json | undefined {
    return this.namespace.get(this.prefix + key);
  }

  set(key: string, value: Json): void {
    this.namespace.set(this.prefix + key, value);
  }

  delete(key: string): void {
    this.namespace.delete(this.prefix + key);
  }

  memory(key: string): Memory {
    return this.namespace.memory(this.prefix + key);
  }

  timer(key: string): NamedTimer {
    return this.namespace.timer(this.prefix + key);
  }
}
