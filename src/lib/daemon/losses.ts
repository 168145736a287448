import { quote } from '../base/errors';
import { countOf } from '../base/text';
import type { Engine } from '../engine/engine';
import { childrenOf, type XmlElement } from '../xml/element';

const MOST_NAMED = 50;

/** Runs `change`, and says in sentences which pending actions and values it has cost. */
export function lossesOf(engine: Engine, change: () => void): string[] {
  const runs = engine.pendingRuns;
  const elsewhere = engine.pendingElsewhere();
  const valued = engine.objects.all.filter(({ isAssumed }) => !isAssumed);
  change();
  const remaining = new Set(engine.pendingElsewhere().map(({ action }) => action));
  const losses = [
    ...runs.filter(({ hasEnded }) => hasEnded).map(({ label }) => `${label} was pending, and is dropped`),
    ...elsewhere
      .filter(({ action }) => !remaining.has(action))
      .map(({ action }) => `"${action}" was pending, and is dropped`),
    ...valued.flatMap((old) => {
      const { isAssumed, text } = engine.objects.find(old.id) ?? old;
      if (!isAssumed && text === old.text) return [];
      const isRetyped = engine.objects.find(old.id) !== old;
      return isRetyped ? `The value ${quote(old.text)} of ${quote(old.id)} is dropped: its type has changed` : [];
    }),
  ];
  const more = losses.length - MOST_NAMED;
  return more > 0 ? [...losses.slice(0, MOST_NAMED), `${more} more are dropped`] : losses;
}

/** What clients have changed in the configuration since it was read or saved. */
export class UnsavedChanges {
  private readonly names = new Set<string>();
  private count = 0;

  get isEmpty(): boolean {
    return this.count === 0;
  }

  /** Takes the `<config>` elements of one request. */
  add(changes: readonly XmlElement[]): void {
    this.count += 1;
    for (const section of changes.flatMap((change) => childrenOf(change))) {
      const parts = childrenOf(section);
      for (const { name, attributes } of parts.length > 0 ? parts : [section]) {
        if (this.names.size > MOST_NAMED) return;
        this.names.add(attributes.id === undefined ? `<${name.slice(0, 80)}>` : `${name} ${quote(attributes.id)}`);
      }
    }
  }

  clear(): void {
    this.names.clear();
    this.count = 0;
  }

  describe(): string {
    const named = [...this.names].slice(0, MOST_NAMED).join(', ') || countOf(this.count, 'request');
    return this.names.size > MOST_NAMED ? `${named} and more` : named;
  }
}
