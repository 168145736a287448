import type { Json } from '../engine/store';

/** What an entry takes in memory besides its text. */
const OVERHEAD = 300;

/** The keys that start alike, such as `run:`, with the weight of each. */
interface Namespace {
  readonly weights: Map<string, number>;
  weight: number;
}

/** A journal's entries up to a total weight. Beyond it, the heaviest namespace gives up its oldest. */
export class BoundedEntries {
  readonly entries = new Map<string, Json>();
  surplus = 0;
  private readonly namespaces = new Map<string, Namespace>();
  private weight = 0;

  constructor(private readonly mostBytes: number) {}

  set(key: string, value: Json, bytes: number): void {
    this.entries.set(key, value);
    this.weigh(key, bytes + OVERHEAD);
    if (this.weight <= this.mostBytes) return;
    // A tenth at a time, so that this is seldom needed.
    while (this.weight > 0.9 * this.mostBytes) {
      const heaviest = [...this.namespaces.values()].reduce((a, b) => (b.weight > a.weight ? b : a));
      for (const oldest of heaviest.weights.keys()) {
        if (this.weight <= 0.9 * this.mostBytes) break;
        this.delete(oldest);
        this.surplus += 1;
      }
    }
  }

  delete(key: string): void {
    if (this.entries.delete(key)) this.weigh(key, 0);
  }

  private weigh(key: string, weight: number): void {
    const name = key.slice(0, key.indexOf(':') + 1);
    const namespace = this.namespaces.get(name) ?? { weights: new Map<string, number>(), weight: 0 };
    const growth = weight - (namespace.weights.get(key) ?? 0);
    namespace.weight += growth;
    this.weight += growth;
    if (weight > 0) namespace.weights.set(key, weight);
    else namespace.weights.delete(key);
    if (namespace.weights.size > 0) this.namespaces.set(name, namespace);
    else this.namespaces.delete(name);
  }
}
