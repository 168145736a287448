/** Remembers at least the last `least` keys that were set, and at most twice as many. */
export class RecentMap<Key, Value> {
  private newer = new Map<Key, Value>();
  private older = new Map<Key, Value>();

  constructor(private readonly least: number) {}

  get(key: Key): Value | undefined {
    return this.newer.get(key) ?? this.older.get(key);
  }

  set(key: Key, value: Value): void {
    if (this.newer.size >= this.least) [this.older, this.newer] = [this.newer, new Map<Key, Value>()];
    this.newer.set(key, value);
  }
}
