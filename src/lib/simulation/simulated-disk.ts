import type { Engine } from '../engine/engine';
import type { Journal, Json, ValueStore } from '../engine/store';

/** What outlasts a simulated engine: its journal, and the values of objects with `init="persist"`. */
export class SimulatedDisk implements Journal, ValueStore {
  lastAlive: number | undefined;
  private readonly journal = new Map<string, Json>();

  constructor(private readonly values: Map<string, string> = new Map()) {}

  entries(): ReadonlyMap<string, Json> {
    return this.journal;
  }

  /** Through JSON, as a file would have it. */
  set(key: string, value: Json): void {
    this.journal.set(key, JSON.parse(JSON.stringify(value)) as Json);
  }

  delete(key: string): void {
    this.journal.delete(key);
  }

  saved(id: string): string | undefined {
    return this.values.get(id);
  }

  save(id: string, text: string): void {
    this.values.set(id, text);
  }

  record(): undefined {
    return undefined;
  }

  /** Call it when an engine has stopped. It also keeps the values that a test gave, which no change has saved. */
  noteStop({ clock, objects, config }: Engine): void {
    this.lastAlive = clock.now();
    if (!config.services.persistence) this.values.clear();
    else for (const { id, text, isAssumed } of objects.all) if (!isAssumed) this.save(id, text);
  }
}
